//! A stream's contents in decoding order: parsed in parallel, with motion derived behind.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::allowance::Allowance;
use super::contents::Contents;
use super::parts::Parts;
use crate::assembly::Assembled;
use crate::motion::{Field, Kept, References};
use crate::walk::Job;
use crate::{CodedPicture, Error, Event, Input, Picture, Walker};

/// Beyond this, pictures before the range are parsed in case they are needed, and not held.
const MAX_LEAD_IN_BYTES: usize = 32 << 20;
const MAX_LEAD_IN_PICTURES: usize = 4096;

impl Walker {
    /// As [`walk`](Self::walk), with the [`Contents`] of each picture, their motion derived.
    ///
    /// For the motion of a [range](Self::pictures), the pictures since the nearest random-access
    /// point are parsed too. They are not reported. A picture that is too large for its bytes is
    /// refused with an [`Event::Damage`].
    ///
    /// # Errors
    /// As for [`walk`](Self::walk), and if memory runs out.
    pub fn walk_contents(
        &self,
        input: Input<'_, impl Read>,
        wanted: Parts,
        mut report: impl FnMut(Event<Contents>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.walk_placed(&mut self.up_to_end(input)?, wanted, &mut report)
    }

    // Not generic, so that the parser is compiled once.
    fn walk_placed(
        &self,
        pictures: &mut dyn FnMut() -> Result<Option<(u64, Assembled)>, Error>,
        wanted: Parts,
        report: &mut dyn FnMut(Event<Contents>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let (start, has_motion) = (self.pictures.start, wanted.contains(Parts::MOTION));
        let mut references = References::default();
        let mut queue = Queue::default();
        let mut allowance = Allowance::default();
        // What is kept for each picture that is being parsed.
        let in_flight = RefCell::new(VecDeque::new());
        let next_job = || -> Result<Option<Job<Contents>>, Error> {
            loop {
                if let Some((coded, kept)) = queue.pop(start) {
                    let own = if coded.info.index < start {
                        Parts::MOTION
                    } else {
                        wanted
                    };
                    let contents = Contents::new(&coded, own, &kept);
                    in_flight.borrow_mut().push_back(kept);
                    return Ok(Some(Ok((coded, contents))));
                }
                match pictures()?.map(|(index, it)| (index, within(&mut allowance, it))) {
                    None => return Ok(None),
                    Some((_, Assembled::Picture(coded))) if has_motion => {
                        let kept = references.advance(&coded);
                        queue.push(coded, kept);
                    }
                    Some((index, _)) if index < start => {}
                    Some((_, Assembled::Picture(coded))) => queue.push(coded, Vec::new()),
                    Some((_, Assembled::Damage(error))) => return Ok(Some(Err(error))),
                }
            }
        };
        let mut fields: Vec<(u64, Arc<Field>)> = Vec::new();
        let mut complete = |picture: &Picture, contents: &mut Contents| {
            let kept = in_flight.borrow_mut().pop_front().unwrap_or_default();
            contents.finish(picture)?;
            if has_motion {
                fields.retain(|(index, _)| kept.iter().any(|kept| kept.index == *index));
                let field_of = |index| Some(fields.iter().find(|it| it.0 == index)?.1.clone());
                let field = contents.derive_motion(field_of)?;
                fields.push((picture.info.index, field));
            }
            Ok(())
        };
        let mut completed = Ok(());
        self.run(next_job, |event| match event {
            Event::Damage(error) if error.last_picture().is_some_and(|index| index < start) => {
                ControlFlow::Continue(())
            }
            Event::Damage(_) => report(event),
            Event::Picture(picture, mut contents) => {
                completed = complete(&picture, &mut contents);
                match completed {
                    Err(_) => ControlFlow::Break(()),
                    Ok(()) if picture.info.index < start => ControlFlow::Continue(()),
                    Ok(()) => report(Event::Picture(picture, contents)),
                }
            }
        })?;
        completed
    }
}

/// Puts a fault in the place of a picture that exceeds the limit on planes.
fn within(allowance: &mut Allowance, assembled: Assembled) -> Assembled {
    if let Assembled::Picture(CodedPicture { info, bytes, .. }) = assembled
        && let Err(error) = allowance.grant([info.width, info.height], bytes)
    {
        return Assembled::Damage(error.at(info.offset).in_picture(info.index));
    }
    assembled
}

/// Holds the pictures before the range for as long as its motion might depend on them.
#[derive(Default)]
struct Queue {
    pictures: VecDeque<(CodedPicture, Vec<Kept>)>,
    bytes: usize,
}

impl Queue {
    fn push(&mut self, coded: CodedPicture, kept: Vec<Kept>) {
        // Only leading pictures refer back past a random-access point, and they come first.
        let is_trailing = coded.info.nal_type <= 5;
        let needed_from = if coded.nal.restarts_order() {
            Some(self.pictures.len())
        } else if is_trailing {
            self.pictures
                .iter()
                .rposition(|(held, _)| held.info.is_random_access())
        } else {
            None
        };
        for (dropped, _) in self.pictures.drain(..needed_from.unwrap_or(0)) {
            self.bytes -= dropped.bytes;
        }
        self.bytes += coded.bytes;
        self.pictures.push_back((coded, kept));
    }

    fn pop(&mut self, start: u64) -> Option<(CodedPicture, Vec<Kept>)> {
        let is_due = self.pictures.back()?.0.info.index >= start
            || self.bytes > MAX_LEAD_IN_BYTES
            || self.pictures.len() > MAX_LEAD_IN_PICTURES;
        let first = self.pictures.pop_front_if(|_| is_due)?;
        self.bytes -= first.0.bytes;
        Some(first)
    }
}
