//! The tags of an FLV file, and finding them again after damage.

use crate::input::span::Span;

pub(super) const AUDIO: u8 = 8;
pub(super) const VIDEO: u8 = 9;
pub(super) const SCRIPT: u8 = 18;

const HEADER_SIZE: u64 = 11;
const SIGNATURE: [u8; 4] = *b"FLV\x01";

pub(super) struct Tag {
    pub kind: u8,
    pub encrypted: bool,
    pub milliseconds: i32,
    pub body: Span,
    /// How many bytes of the body the file lacks.
    pub missing: u64,
}

pub(super) enum Found {
    Tag(Tag),
    /// A file's header: the first, or that of a file that was joined on.
    Start,
    /// Bytes in which no tag was found.
    Gap(Span),
    End,
}

/// Takes what stands at the front of `rest`.
pub(super) fn take(rest: &mut Span) -> Found {
    if is_start(rest) {
        // No version has a longer header, and the size of no previous tag follows it.
        rest.skip(9 + 4);
        return Found::Start;
    }
    if rest.is_all_zeros() {
        return Found::End;
    }
    let mut after = rest.clone();
    if let Some((tag, confirmed)) = read(&mut after) {
        // Some muxers get the size after each tag wrong.
        let is_sound = confirmed
            || (tag.missing == 0 && (after.is_empty() || is_start(&after) || is_known(&after)))
            || (tag.missing > 0 && next_tag(tag.body.clone()).is_empty());
        if is_sound {
            *rest = after;
            return Found::Tag(tag);
        }
    }
    let next = next_tag(rest.part(1, u64::MAX));
    Found::Gap(rest.split_off(next.offset() - rest.offset()))
}

fn is_start(place: &Span) -> bool {
    place.clone().array() == Ok(SIGNATURE)
}

fn is_known(place: &Span) -> bool {
    matches!(
        place.clone().array(),
        Ok([AUDIO | VIDEO | SCRIPT, _, _, _, _, _, _, _, 0, 0, 0])
    )
}

/// The tag, and whether the size after it agrees.
fn read(rest: &mut Span) -> Option<(Tag, bool)> {
    let [kind, a, b, c, high, middle, low, highest, _, _, _] = rest.array().ok()?;
    let size = u64::from(u32::from_be_bytes([0, a, b, c]));
    let body = rest.split_off(size);
    let confirmed = rest.split_off(4).uint(4) == Ok(HEADER_SIZE + size);
    let tag = Tag {
        kind: kind & 0x1f,
        encrypted: kind & 0x20 != 0,
        milliseconds: i32::from_be_bytes([highest, high, middle, low]),
        missing: size - body.len(),
        body,
    };
    Some((tag, confirmed))
}

/// The first place in `rest` where a tag stands whose two sizes agree, or else its end.
fn next_tag(mut rest: Span) -> Span {
    const WINDOW: usize = 256;
    while let Some(window) = rest.peek(WINDOW).ok().filter(|window| !window.is_empty()) {
        for at in memchr::memchr3_iter(AUDIO, VIDEO, SCRIPT, &window) {
            let place = rest.part(at as u64, u64::MAX);
            if is_known(&place) && read(&mut place.clone()).is_some_and(|(_, confirmed)| confirmed)
            {
                return place;
            }
        }
        rest.skip(WINDOW as u64);
    }
    rest.part(u64::MAX, 0)
}

/// The number that a script tag, such as `onMetaData`, gives for `name`.
pub(super) fn stated_number(script: &Span, name: &str) -> Option<f64> {
    let key = [&[0, name.len() as u8], name.as_bytes(), &[0]].concat();
    let mut rest = script.clone();
    rest.skip_to(&key, 0).ok()?;
    rest.part(key.len() as u64, 8)
        .array()
        .ok()
        .map(f64::from_be_bytes)
}
