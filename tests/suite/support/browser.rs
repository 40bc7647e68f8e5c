//! Headless Chromium, driven over its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

/// In pixels from the window's top left.
pub type Point = [f64; 2];

pub const SHIFT: u8 = 8;

pub struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    /// All that the page has reported, in order.
    events: Vec<Value>,
    /// The files that it was told to open.
    opened: Vec<String>,
    _profile: TempDir,
}

impl Browser {
    pub fn open(path: &str) -> Self {
        let mut browser = Self::start();
        browser.go(path);
        browser
    }

    pub fn start() -> Self {
        // Chromium reads commands from descriptor 3, and answers on 4.
        const LAUNCH: &str = "exec chromium --headless --no-sandbox --disable-gpu \
            --disable-background-networking --disable-dev-shm-usage --window-size=1100,1100 \
            --remote-debugging-pipe --user-data-dir=\"$0\" 3<&0 4>&1 </dev/null >/dev/null 2>&1";
        let profile = TempDir::new().unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", LAUNCH]).arg(profile.path());
        let mut process = shell
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut browser = Self {
            replies: BufReader::new(process.stdout.take().unwrap()),
            process,
            session: None,
            calls: 0,
            events: Vec::new(),
            opened: Vec::new(),
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    /// Loads a file afresh, and waits until its viewers have been drawn. `#` may follow the path.
    pub fn go(&mut self, path: &str) {
        self.load(path);
        self.wait_until("performance.getEntriesByName('ready').length == 1");
    }

    /// The same for a page that runs no script.
    pub fn load(&mut self, path: &str) {
        self.call("Page.navigate", json!({ "url": "about:blank" }));
        let url = format!("file://{path}");
        self.call("Page.navigate", json!({ "url": url }));
        self.opened.extend(url.split('#').next().map(str::to_owned));
        self.wait_until("location.protocol == 'file:' && document.readyState == 'complete'");
    }

    /// Asserts that no page has written to the console, thrown, or asked for anything.
    #[track_caller]
    pub fn assert_quiet(&self) {
        let named = |name| {
            self.events
                .iter()
                .filter(move |event| event["method"] == name)
        };
        for complaint in [
            "Log.entryAdded",
            "Runtime.consoleAPICalled",
            "Runtime.exceptionThrown",
        ] {
            assert_eq!(named(complaint).next(), None);
        }
        let urls = named("Network.requestWillBeSent")
            .map(|event| event["params"]["request"]["url"].as_str().unwrap());
        // A `data:` address holds a picture that is in the page itself.
        let urls = urls.filter(|url| !url.starts_with("data:"));
        assert_eq!(urls.collect::<Vec<_>>(), self.opened);
    }

    /// Any method of the DevTools protocol.
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": params });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        write!(self.process.stdin.as_ref().unwrap(), "{request}\0").unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium ended during {method}");
            let mut message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let request =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut answer = self.call("Runtime.evaluate", request);
        assert!(
            answer["exceptionDetails"].is_null(),
            "{expression}: {answer}"
        );
        answer["result"]["value"].take()
    }

    pub fn wait_until(&mut self, condition: &str) {
        for _ in 0..1200 {
            if self.evaluate(condition) == true {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        panic!("never true: {condition}");
    }

    /// Waits until the page has been drawn again.
    pub fn settle(&mut self) {
        self.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))",
        );
    }

    /// Scrolls to the element that `expression` gives. Gives its left, top, width and height.
    pub fn locate(&mut self, expression: &str) -> [f64; 4] {
        let found = self.evaluate(&format!(
            "(it => (it.scrollIntoView({{ block: 'nearest' }}), \
                (box => [box.x, box.y, box.width, box.height])(it.getBoundingClientRect())))({expression})"
        ));
        serde_json::from_value(found).unwrap()
    }

    /// Clicks with the mouse in the middle of the element that `expression` gives.
    pub fn click(&mut self, expression: &str) {
        let [left, top, width, height] = self.locate(expression);
        self.click_at([left + width / 2.0, top + height / 2.0], 0);
    }

    /// `modifiers` is [`SHIFT`] or 0.
    pub fn click_at(&mut self, point: Point, modifiers: u8) {
        for kind in ["mousePressed", "mouseReleased"] {
            self.mouse(kind, point, modifiers);
        }
        self.settle();
    }

    pub fn drag(&mut self, from: Point, to: Point) {
        for (kind, point) in [
            ("mousePressed", from),
            ("mouseMoved", to),
            ("mouseReleased", to),
        ] {
            self.mouse(kind, point, 0);
        }
        self.settle();
    }

    fn mouse(&mut self, kind: &str, [x, y]: Point, modifiers: u8) {
        let event = json!({
            "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1, "modifiers": modifiers,
        });
        self.call("Input.dispatchMouseEvent", event);
    }

    pub fn wheel(&mut self, [x, y]: Point, down: f64) {
        let event = json!({ "type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": down });
        self.call("Input.dispatchMouseEvent", event);
        self.settle();
    }

    /// Puts fingers down at the first points, and moves them through the others.
    pub fn touch(&mut self, steps: &[Vec<Point>]) {
        for (step, points) in steps.iter().chain([&Vec::new()]).enumerate() {
            let kind = match step {
                0 => "touchStart",
                _ if points.is_empty() => "touchEnd",
                _ => "touchMove",
            };
            let fingers = points
                .iter()
                .enumerate()
                .map(|(id, [x, y])| json!({ "id": id, "x": x, "y": y }));
            let event = json!({ "type": kind, "touchPoints": fingers.collect::<Vec<_>>() });
            self.call("Input.dispatchTouchEvent", event);
            self.settle();
        }
    }

    /// `key` is a character, or a name such as `Enter`.
    pub fn press(&mut self, key: &str) {
        let text = if key.chars().count() == 1 { key } else { "" };
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({ "type": kind, "key": key, "text": text }),
            );
        }
        self.settle();
    }

    pub fn type_text(&mut self, text: &str) {
        text.chars().for_each(|key| self.press(&key.to_string()));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // The end of the pipe ends Chromium, together with the processes that it has started.
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
