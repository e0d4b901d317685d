//! The one loop of turns. The timer in `integrations/ffmpeg/kernel` includes this file too.

use std::time::{Duration, Instant};

/// Each contender's best time for a `pass`. They take turns, forwards and backwards, so that a change in
/// the machine's load falls on all alike. Rounds go on until `enough` says so of the number done.
pub fn best_times<T, E>(
    contenders: &[T],
    mut enough: impl FnMut(u32) -> bool,
    mut pass: impl FnMut(&T) -> Result<(), E>,
) -> Result<Vec<Duration>, E> {
    let mut best = vec![Duration::MAX; contenders.len()];
    let mut order: Vec<_> = (0..contenders.len()).collect();
    for _ in (0..).take_while(|&done| !enough(done)) {
        for &index in &order {
            let start = Instant::now();
            pass(&contenders[index])?;
            best[index] = start.elapsed().min(best[index]);
        }
        order.reverse();
    }
    Ok(best)
}
