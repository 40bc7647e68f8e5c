//! Decodes pieces of a file on many threads, and hands them over in order on one.

use std::mem;
use std::ops::ControlFlow;

use super::error::Result;
use super::stream::{Batch, Sink};

/// Enough pieces in a round that threads seldom wait for its end, and few enough to stay small.
const PIECES_A_THREAD: usize = 8;
const MOST_PIECES: usize = 48;

/// Runs pieces through three stages. `load` fills the next piece and says whether there was one;
/// `decode` works on several at once; `deliver` sees them in the order of loading.
///
/// Each round loads and decodes while the round before is delivered. Nothing blocks, so any
/// number of files can share one pool of threads. Pieces are reused, and their buffers with them.
pub(super) fn run<P: Default + Send>(
    mut load: impl FnMut(&mut P) -> Result<bool> + Send,
    decode: impl Fn(&mut P) + Sync,
    mut deliver: impl FnMut(&mut P) -> Result<ControlFlow<()>> + Send,
) -> Result<ControlFlow<()>> {
    // A small file, or a look at the start of a large one, is over before threads would be up.
    let mut piece = P::default();
    for _ in 0..2 {
        if !load(&mut piece)? {
            return Ok(ControlFlow::Continue(()));
        }
        decode(&mut piece);
        if deliver(&mut piece)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }

    let size = (PIECES_A_THREAD * rayon::current_num_threads()).min(MOST_PIECES);
    let round = || -> Vec<P> { (0..size).map(|_| P::default()).collect() };
    let (mut ready, mut next) = (round(), round());
    // On a thread of the pool, so that the caller's is not woken for each round.
    rayon::scope(|_| {
        let (mut count, mut more) = (0, Ok(true));
        loop {
            let (delivered, loaded) = rayon::join(
                || deliver_all(&mut ready[..count], &mut deliver),
                || load_round(&mut next, &mut more, &mut load, &decode),
            );
            if delivered?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            if loaded == 0 {
                // An error in loading waits until now, since the pieces before it may hold one too.
                return more.map(|_| ControlFlow::Continue(()));
            }
            mem::swap(&mut ready, &mut next);
            count = loaded;
        }
    })
}

fn deliver_all<P>(
    pieces: &mut [P],
    deliver: &mut impl FnMut(&mut P) -> Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>> {
    for piece in pieces {
        if deliver(piece)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}

fn load_round<P: Send>(
    pieces: &mut [P],
    more: &mut Result<bool>,
    load: &mut (impl FnMut(&mut P) -> Result<bool> + Send),
    decode: &(impl Fn(&mut P) + Sync),
) -> usize {
    let mut count = 0;
    let mut load_next = |piece: &mut P| {
        if matches!(more, Ok(true)) {
            *more = load(piece);
        }
        count += usize::from(matches!(more, Ok(true)));
        matches!(more, Ok(true))
    };
    rayon::scope(|scope| load_and_decode(scope, pieces, &mut load_next, decode));
    count
}

/// The thread that loads a piece also decodes it, while it is still in that core's cache.
fn load_and_decode<'s, P: Send>(
    scope: &rayon::Scope<'s>,
    pieces: &'s mut [P],
    load: &'s mut (impl FnMut(&mut P) -> bool + Send),
    decode: &'s (impl Fn(&mut P) + Sync),
) {
    if let Some((piece, rest)) = pieces.split_first_mut()
        && load(piece)
    {
        scope.spawn(|scope| load_and_decode(scope, rest, load, decode));
        decode(piece);
    }
}

/// Delivers `batch`, and while there is `more`, whatever `produce` decodes next. For work that
/// cannot be split: the next batch is still made while the sink takes the last.
pub(super) fn overlap(
    batch: &mut Batch,
    mut more: bool,
    mut produce: impl FnMut(&mut Batch) -> Result<bool> + Send,
    sink: &mut Sink<'_>,
) -> Result<ControlFlow<()>> {
    if !more {
        return Ok(sink(batch));
    }
    let mut next = Batch::default();
    rayon::scope(|_| {
        while more {
            next.clear();
            let (flow, produced) = rayon::join(|| sink(batch), || produce(&mut next));
            if flow.is_break() {
                return Ok(flow);
            }
            more = produced?;
            mem::swap(batch, &mut next);
        }
        Ok(sink(batch))
    })
}
