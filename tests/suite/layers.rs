//! Imports run one way: between the layers, and between the files of one folder.
//!
//! Each path in the library's source is followed through re-exports to the module that defines it.
//! Test code is left out, since a test may use any layer.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A layer may use only those before it. `cli` is a binary, which sees only the public API.
const LAYERS: [&str; 13] = [
    "units", "model", "spec", "capture", "pins", "bus", "timing", "display", "session", "diagnose",
    "drive", "render", "api",
];

/// A path such as `crate::model::Screen`, or a module's place below the root.
type Segments = Vec<String>;

/// The paths in one module, as they are written.
#[derive(Default)]
struct Module {
    paths: Vec<Segments>,
    /// What each name that a `use` brings in stands for.
    imported: BTreeMap<String, Segments>,
}

#[derive(Default)]
struct Library {
    modules: BTreeMap<Segments, Module>,
}

impl Library {
    /// Reads `lib.rs` and the modules that it declares. `read` takes a path below `src`.
    fn load(read: &dyn Fn(&str) -> Option<String>) -> Self {
        let mut library = Self::default();
        library.scan(&[], read("lib.rs").unwrap().parse().unwrap(), read);
        library
    }

    fn scan(&mut self, at: &[String], code: TokenStream, read: &dyn Fn(&str) -> Option<String>) {
        self.modules.entry(at.to_vec()).or_default();
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        let mut rest = &tokens[..];
        while let [first, tail @ ..] = rest {
            rest = match (word(first).as_str(), tail) {
                ("#", [TokenTree::Group(attribute), item @ ..])
                    if attribute.stream().to_string().replace(' ', "") == "cfg(test)" =>
                {
                    let end = item
                        .iter()
                        .position(|t| word(t) == ";" || braced(t).is_some());
                    &item[end.map_or(item.len(), |end| end + 1)..]
                }
                // `pub(super)` imports nothing.
                ("pub", [TokenTree::Group(_), tail @ ..]) => tail,
                ("mod", [name, body, tail @ ..]) => {
                    let child = [at, &[word(name)]].concat();
                    let code = braced(body).unwrap_or_else(|| {
                        let stem = child.join("/");
                        let text =
                            read(&format!("{stem}.rs")).or_else(|| read(&format!("{stem}/mod.rs")));
                        text.expect(&stem).parse().unwrap()
                    });
                    self.scan(&child, code, read);
                    tail
                }
                // `use<'a>` is a bound, and no import.
                ("use", [next, ..]) if word(next) != "<" => self.add_paths(at, &[], tail, true),
                ("crate" | "super" | "self", [next, ..]) if word(next) == ":" => {
                    self.add_paths(at, &[], rest, false)
                }
                _ => {
                    if let TokenTree::Group(group) = first {
                        self.scan(at, group.stream(), read);
                    }
                    tail
                }
            };
        }
    }

    /// Records the path, or the tree of paths, that `tokens` start with. Returns the other tokens.
    fn add_paths<'t>(
        &mut self,
        at: &[String],
        prefix: &[String],
        mut tokens: &'t [TokenTree],
        is_import: bool,
    ) -> &'t [TokenTree] {
        let mut path = prefix.to_vec();
        while let [first, tail @ ..] = tokens {
            tokens = tail;
            if let Some(list) = braced(first) {
                let list: Vec<TokenTree> = list.into_iter().collect();
                for item in list.split(|t| word(t) == ",").filter(|i| !i.is_empty()) {
                    self.add_paths(at, &path, item, is_import);
                }
                return tail;
            }
            if word(first) != "self" || path.is_empty() {
                path.push(word(first));
            }
            match tail {
                [a, b, tail @ ..] if word(a) == ":" && word(b) == ":" => tokens = tail,
                _ => break,
            }
        }
        let module = self.modules.get_mut(at).unwrap();
        if is_import {
            let name = match tokens {
                [keyword, alias, ..] if word(keyword) == "as" => word(alias),
                _ => path.last().unwrap().clone(),
            };
            module.imported.insert(name, path.clone());
        }
        module.paths.push(path);
        tokens
    }

    /// The module that defines what `path` names. For another crate's item, that which imports it.
    fn home(&self, from: &[String], path: &[String]) -> Segments {
        let [first, rest @ ..] = path else {
            return from.to_vec();
        };
        let child = [from, std::slice::from_ref(first)].concat();
        match (first.as_str(), self.modules[from].imported.get(first)) {
            ("crate", _) => self.home(&[], rest),
            ("self", _) => self.home(from, rest),
            ("super", _) => self.home(&from[..from.len() - 1], rest),
            // A function may have the name of its module, as `check::check` has.
            _ if self.modules.contains_key(&child) => self.home(&child, rest),
            // `use csv;` names itself.
            (_, Some(origin)) if origin[0] != *first => self.home(from, &[origin, rest].concat()),
            _ => from.to_vec(),
        }
    }

    /// Each module, with a path in it and that path's home.
    fn imports(&self) -> impl Iterator<Item = (&Segments, &Segments, Segments)> {
        self.modules.iter().flat_map(move |(at, module)| {
            (module.paths.iter()).map(move |path| (at, path, self.home(at, path)))
        })
    }

    fn wrong_way(&self) -> Vec<String> {
        let rank = |module: &[String]| match module.first() {
            None => LAYERS.len(),
            Some(name) => (LAYERS.iter().position(|layer| layer == name))
                .unwrap_or_else(|| panic!("`{name}` is not a layer: move it into one")),
        };
        self.imports()
            .filter(|(at, _, home)| rank(home) > rank(at))
            .map(|(at, path, _)| format!("{} uses {}", at.join("::"), path.join("::")))
            .collect()
    }

    /// The imports between sibling modules that are part of a circle. A folder counts as one module.
    fn circles(&self) -> BTreeSet<String> {
        let mut edges = BTreeMap::<Segments, BTreeMap<Segments, String>>::new();
        for (at, path, home) in self.imports() {
            let Some(fork) = at.iter().zip(&home).position(|(a, b)| a != b) else {
                continue;
            };
            if fork > 0 {
                let import = format!("{} uses {}", at.join("::"), path.join("::"));
                let targets = edges.entry(at[..=fork].to_vec()).or_default();
                targets.insert(home[..=fork].to_vec(), import);
            }
        }
        let reaches = |start: &Segments, goal: &Segments| {
            let (mut seen, mut open) = (BTreeSet::new(), vec![start]);
            while let Some(module) = open.pop() {
                let targets = edges.get(module).into_iter().flat_map(BTreeMap::keys);
                open.extend(targets.filter(|&target| seen.insert(target)));
            }
            seen.contains(goal)
        };
        let mut found = BTreeSet::new();
        for (from, targets) in &edges {
            let closing = targets.iter().filter(|(to, _)| reaches(to, from));
            found.extend(closing.map(|(_, import)| import.clone()));
        }
        found
    }
}

/// An identifier or a punctuation mark as text; nothing for any other token.
fn word(token: &TokenTree) -> String {
    match token {
        TokenTree::Ident(_) | TokenTree::Punct(_) => token.to_string(),
        _ => String::new(),
    }
}

fn braced(token: &TokenTree) -> Option<TokenStream> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => Some(group.stream()),
        _ => None,
    }
}

fn wavelint() -> Library {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    Library::load(&|file| fs::read_to_string(src.join(file)).ok())
}

#[test]
fn a_layer_uses_only_those_before_it() {
    let wrong = wavelint().wrong_way();
    assert!(
        wrong.is_empty(),
        "move what these share to an earlier layer: {wrong:#?}"
    );
}

#[test]
fn sibling_files_form_no_circle() {
    let circles = wavelint().circles();
    assert!(
        circles.is_empty(),
        "move what these share to a file of its own: {circles:#?}"
    );
}

#[test]
fn the_architecture_page_lists_the_layers_in_order() {
    let page = include_str!("../../docs/architecture.md");
    let rows = page
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let listed: Vec<&str> = rows.filter(|name| LAYERS.contains(name)).collect();
    let modules = wavelint().modules;
    let is_present = |layer: &&str| modules.contains_key(&vec![(*layer).to_owned()]);
    assert_eq!(
        listed,
        Vec::from_iter(LAYERS.into_iter().filter(is_present))
    );
}

/// A small library in which `spec/load.rs` holds `code`.
fn library_with(code: &str) -> Library {
    Library::load(&|file| {
        let text = match file {
            "lib.rs" => {
                "mod units; mod spec; mod render; pub use render::Page as Sheet; pub use units::Volts;"
            }
            "units.rs" => "pub struct Volts;",
            "render.rs" => "pub struct Page;",
            "spec/mod.rs" => "mod load; mod pin; mod rule; pub use rule::Rule;",
            "spec/rule.rs" => "use super::pin::Pin;",
            "spec/pin.rs" => "use super::load::Text;",
            "spec/load.rs" => code,
            _ => return None,
        };
        Some(text.to_owned())
    })
}

#[test]
fn a_wrong_import_is_found_however_it_is_written() {
    for code in [
        "use crate::render::Page;",
        "use crate::{units::Volts, render::{self}};",
        "use crate::render::*;",
        "use crate::*;",
        "use super::super::render::Page as P;",
        "use crate::Sheet;",
        "mod inner { use super::super::super::render::Page; }",
        "fn f() -> Vec<crate::Sheet> {}",
        r#"fn f() { println!("{}", crate::render::title::<u8>()) }"#,
        "#[cfg(test)] mod tests {} use crate::render::Page;",
    ] {
        assert_eq!(library_with(code).wrong_way().len(), 1, "{code}");
    }
}

#[test]
fn earlier_layers_comments_and_tests_are_no_fault() {
    for code in [
        "use crate::{Volts, units::{self, *}};",
        "/// See [`crate::render::Page`].\npub(crate) struct Text;",
        "#[cfg(test)] mod tests { use crate::render::Page; }",
    ] {
        let library = library_with(code);
        assert!(library.wrong_way().is_empty(), "{code}");
        assert!(library.circles().is_empty(), "{code}");
    }
}

#[test]
fn a_circle_is_found_through_a_re_export() {
    assert_eq!(library_with("use super::Rule;").circles().len(), 3);
}
