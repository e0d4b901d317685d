//! Visits every coefficient of a file, and prints a histogram of the levels' magnitudes.
//!
//!     cargo run --release --example visit_coefficients -- FILE

use std::error::Error;
use std::ops::ControlFlow;

use hevc_residual_stream::{Event, Input, ResidualBlock, Visitor, Walker};

/// The last bucket takes this magnitude and all above it.
const LARGEST: usize = 8;

#[derive(Default)]
struct Histogram([u64; LARGEST + 1]);

impl Visitor for Histogram {
    fn block(&mut self, block: &ResidualBlock<'_>) {
        for level in block.levels.iter() {
            self.0[LARGEST.min(level.unsigned_abs() as usize)] += 1;
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("usage: visit_coefficients FILE")?;

    // Pictures are parsed in parallel, each with a visitor of its own, and are reported in order.
    let mut total = Histogram::default();
    let report = |event: Event<Histogram>| {
        match event {
            Event::Picture(_, Histogram(counts)) => {
                total
                    .0
                    .iter_mut()
                    .zip(counts)
                    .for_each(|(sum, count)| *sum += count);
            }
            Event::Damage(error) => eprintln!("{error}"),
        }
        ControlFlow::Continue(())
    };
    Walker::new().walk(Input::open(path)?, |_| Histogram::default(), report)?;

    for (magnitude, count) in total.0.iter().enumerate() {
        let more = if magnitude == LARGEST { '+' } else { ' ' };
        println!("{magnitude}{more} {count:>12}");
    }
    println!("nonzero {}", total.0[1..].iter().sum::<u64>());
    Ok(())
}
