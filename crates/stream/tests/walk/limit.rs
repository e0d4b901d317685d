//! The limit on planes.

use std::ops::ControlFlow;

use hevc_residual::Backend;
use hevc_residual_stream::planes::{Parts, Source, Video};
use hevc_residual_stream::{ErrorKind, Event, Walker};

use crate::support::input;
use crate::writer::{Sequence, Slice};

/// So many pictures that declare this side, and hold two coding tree blocks.
fn hollow(side: u32, count: usize) -> Vec<u8> {
    let sequence = Sequence {
        size: [side; 2],
        ..Sequence::default()
    };
    sequence.stream(&vec![sequence.slice(&Slice::default()); count])
}

/// How many pictures get their planes. A walk and a `Video` must agree, and refuse the others.
fn granted(stream: Vec<u8>) -> usize {
    let (mut pictures, mut refused) = (Vec::new(), Vec::new());
    let report = |event| {
        match event {
            Event::Picture(picture, _) => pictures.push(picture.info.index),
            Event::Damage(error) if error.kind() == ErrorKind::Limit => refused.push(error),
            Event::Damage(_) => {}
        }
        ControlFlow::Continue(())
    };
    (Walker::new().walk_contents(input(&stream), Parts::RESIDUAL, report)).unwrap();
    let video = Video::new(Source::from_bytes(stream), |_| Ok(())).unwrap();
    assert_eq!(pictures.len() + refused.len(), video.pictures().len());
    for position in 0..video.pictures().len() {
        let parsed = video.parse(position, Parts::RESIDUAL, Backend::best());
        assert_eq!(parsed.is_ok(), pictures.contains(&(position as u64)));
    }
    pictures.len()
}

#[test]
fn a_tiny_file_gets_no_huge_planes() {
    assert_eq!(granted(hollow(23_168, 1)), 0);
    assert_eq!(granted(hollow(16_384, 40)), 0);
}

#[test]
fn damaged_pictures_of_an_ordinary_size_keep_theirs() {
    assert_eq!(granted(hollow(2_048, 40)), 40);
}
