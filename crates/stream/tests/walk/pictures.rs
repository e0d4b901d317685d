//! Coded pictures one by one, from every kind of input.

use std::io::{self, Cursor};
use std::{fs, thread};

use hevc_residual::Backend;
use hevc_residual_stream::{CodedPictures, Digest, ErrorKind, Input, SendInput};

use crate::support::{digest, fixture, fixtures, nals};

#[test]
fn pictures_parse_in_any_order_on_any_thread() {
    let open = |name| fs::File::open(fixtures().join("containers").join(name)).unwrap();
    let expected = digest(&fixture("weighted")).checksums();
    for input in [
        SendInput::from_seekable(Cursor::new(fixture("weighted"))).unwrap(),
        SendInput::from_seekable(open("weighted.mov")).unwrap(),
        SendInput::from_seekable(open("weighted.ts")).unwrap(),
        SendInput::from_pipe(open("weighted-live.mkv")).unwrap(),
        SendInput::from_units(nals("weighted").into_iter().map(Ok)),
    ] {
        let pictures = CodedPictures::new(input).unwrap();
        let coded = thread::spawn(|| pictures.map(Result::unwrap).collect::<Vec<_>>());
        let backwards = coded.join().unwrap().into_iter().rev().map(|coded| {
            let parsed = coded.parse(Backend::best(), Digest::default());
            parsed.visitor.scaled_crc32()
        });
        assert!(backwards.eq(expected.iter().rev().copied()));
    }
}

#[test]
fn a_reader_need_not_be_send() {
    let shared: std::rc::Rc<[u8]> = fixture("weighted").into();
    let input: Input<'_> = Input::from_reader(Cursor::new(shared)).unwrap();
    assert_eq!(CodedPictures::new(input).unwrap().count(), 5);
}

#[test]
fn a_failing_demuxer_ends_the_pictures_with_its_error() {
    let units = nals("weighted").into_iter().map(Ok);
    let input = SendInput::from_units(units.chain([Err(io::ErrorKind::TimedOut.into())]));
    let mut pictures = CodedPictures::new(input).unwrap();
    assert!(pictures.by_ref().take(5).all(|picture| picture.is_ok()));
    let error = pictures.next().unwrap().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io(io::ErrorKind::TimedOut));
    assert!(pictures.has_failed() && pictures.next().is_none());
}
