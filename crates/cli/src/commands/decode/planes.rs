//! The planes of intra pictures: written as raw video, or checked against their hashes.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;

use anyhow::{Context, Result, ensure};
use hevc_residual_still::{Decoder, Samples};
use hevc_residual_stream::{CodedPictures, Error, ErrorKind};

use super::{Faults, Meant};
use crate::output_file::OutputFile;

pub fn write(
    decoder: &Decoder,
    meant: Meant,
    output: &OutputFile,
    faults: &mut Faults<'_>,
) -> Result<()> {
    output.write_as_it_goes(|file| {
        let mut file = BufWriter::with_capacity(1 << 18, file);
        let written = each_picture(decoder, meant, faults, |samples, _| {
            samples.write_window(&mut file)
        })?;
        written
            .and_then(|()| file.flush())
            .with_context(|| output.failure())
    })
}

pub fn verify(decoder: &Decoder, meant: Meant, faults: &mut Faults<'_>) -> Result<()> {
    let [mut matching, mut differing, mut without] = [0u64; 3];
    each_picture(decoder, meant, faults, |samples, faults| {
        match samples.matches_hash() {
            Some(true) => matching += 1,
            None => without += 1,
            Some(false) => {
                differing += 1;
                let fault = Error::new(ErrorKind::Damaged, "its samples do not match its hash");
                faults.report(&fault.in_picture(samples.info.index));
            }
        }
        Ok(())
    })??;
    Ok(faults.console.line(format_args!(
        "intra pictures: {matching} match their hashes, {differing} differ, {without} have no hash"
    ))?)
}

/// The outer error is the input's, and the inner one is that of `take`.
fn each_picture(
    decoder: &Decoder,
    meant: Meant,
    faults: &mut Faults<'_>,
    mut take: impl FnMut(&Samples, &mut Faults<'_>) -> io::Result<()>,
) -> Result<io::Result<()>> {
    let (file, mut count, mut taken) = (faults.file(), 0u64, Ok(()));
    let mut each = |samples: Result<Samples, Error>| {
        match samples {
            Ok(samples) => {
                samples.faults.iter().for_each(|it| faults.report(it));
                (count, taken) = (count + 1, take(&samples, faults));
            }
            Err(fault) => faults.report(&fault),
        }
        (taken.as_ref()).map_or(ControlFlow::Break(()), |()| ControlFlow::Continue(()))
    };
    let passed_over = match meant {
        Meant::All(input) => {
            let pictures = CodedPictures::new(*input).with_context(|| file.clone())?;
            decoder.all_samples(pictures, each)
        }
        Meant::One(coded) => {
            let _ = each(Ok(decoder.samples(*coded).with_context(|| file.clone())?));
            0
        }
    };
    if passed_over > 0 {
        let pictures = if passed_over == 1 {
            "picture"
        } else {
            "pictures"
        };
        faults.console.note(format_args!(
            "{file}: passed over {passed_over} {pictures} with P or B slices"
        ));
    }
    ensure!(
        count > 0,
        "{file}: it has no intra picture that can be decoded"
    );
    Ok(taken)
}
