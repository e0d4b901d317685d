//! A stream's contents in decoding order: parsed in parallel, with motion derived behind.

use std::io::Read;
use std::ops::ControlFlow;

use super::allowance::Allowance;
use super::contents::Contents;
use super::lead_in::LeadIn;
use super::parts::Parts;
use crate::assembly::Assembled;
use crate::motion::{References, Resolver};
use crate::walk::Job;
use crate::{Error, Event, Input, Picture, Walker};

impl Walker {
    /// As [`walk`](Self::walk), with the [`Contents`] of each picture, their motion derived.
    ///
    /// For the motion of a [range](Self::pictures), the earlier pictures that it may rest on are
    /// parsed too. They are not reported. A picture that is too large for its bytes is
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
        let mut lead_in = LeadIn::before(start);
        let mut allowance = Allowance::default();
        let next_job = || -> Result<Option<Job<Contents>>, Error> {
            loop {
                if let Some((coded, kept)) = lead_in.pop() {
                    let is_in_range = coded.info.index >= start;
                    let parts = if is_in_range { wanted } else { Parts::MOTION };
                    let contents = Contents::new(&coded, parts, kept);
                    return Ok(Some(Ok((coded, contents))));
                }
                let (index, fault) = match pictures()? {
                    None => return Ok(None),
                    Some((index, Assembled::Damage(fault))) => (index, fault),
                    Some((index, Assembled::Picture(coded))) => {
                        let kept = has_motion.then(|| references.advance(&coded));
                        let info = &coded.info;
                        match allowance.grant([info.width, info.height], coded.bytes) {
                            Err(fault) => (index, fault.at(info.offset).in_picture(info.index)),
                            Ok(()) => {
                                lead_in.push(coded, kept.unwrap_or_default());
                                continue;
                            }
                        }
                    }
                };
                if index >= start {
                    return Ok(Some(Err(fault)));
                }
            }
        };
        let mut resolver = Resolver::default();
        let mut complete = |picture: &Picture, contents: &mut Contents| {
            contents.finish(picture)?;
            if has_motion {
                contents.derive_motion(&mut resolver)?;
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
