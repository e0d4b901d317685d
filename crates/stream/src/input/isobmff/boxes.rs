//! Boxes: a size, a four-letter name and a body.

use crate::input::span::Span;
use crate::terms::Error;

/// A box, under QuickTime's name for it.
pub(super) struct Atom {
    pub name: [u8; 4],
    pub body: Span,
    /// Whether the stated size reaches beyond the parent or the file.
    pub cut: bool,
}

/// Takes the box at the front of `rest`, if a box header stands there.
pub(super) fn take(rest: &mut Span) -> Option<Atom> {
    let mut after = rest.clone();
    let (size, name) = (after.u32().ok()?, after.array().ok()?);
    let length = match size {
        0 => after.len(),
        1 => after.uint(8).ok()?.checked_sub(16)?,
        _ => u64::from(size).checked_sub(8)?,
    };
    let body = after.split_off(length);
    *rest = after;
    Some(Atom {
        name,
        cut: body.len() < length,
        body,
    })
}

pub(super) fn children(parent: &Span) -> impl Iterator<Item = Atom> + use<> {
    let mut rest = parent.clone();
    std::iter::from_fn(move || take(&mut rest))
}

/// The body of the first box at this path of names.
pub(super) fn find(parent: &Span, path: &[&[u8; 4]]) -> Option<Span> {
    path.iter().try_fold(parent.clone(), |parent, &name| {
        children(&parent)
            .find(|atom| &atom.name == name)
            .map(|atom| atom.body)
    })
}

pub(super) fn require(parent: &Span, path: &[&[u8; 4]]) -> Result<Span, Error> {
    find(parent, path).ok_or_else(|| {
        let names: Vec<_> = path
            .iter()
            .map(|name| name.escape_ascii().to_string())
            .collect();
        Error::damaged(format!("the index lacks a '{}' box", names.join("/"))).at(parent.offset())
    })
}

/// Reads the start of a full box.
pub(super) fn version_and_flags(body: &mut Span) -> Result<(u8, u32), Error> {
    body.u32()
        .map(|word| ((word >> 24) as u8, word & 0xff_ffff))
}

/// Reads the start of a full box, whose version gives the width of its times.
pub(super) fn time_width(body: &mut Span) -> Result<u8, Error> {
    version_and_flags(body).map(|(version, _)| if version == 1 { 8 } else { 4 })
}

/// Item IDs and counts are 16 bits wide in early versions of a box, and 32 in later ones.
pub(super) fn read_id(body: &mut Span, wide: bool) -> Result<u32, Error> {
    body.uint(if wide { 4 } else { 2 }).map(|id| id as u32)
}
