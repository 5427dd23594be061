//! The pass over an input that settles how its text is converted.

use orthant::Shape;

use super::{Listener, Progress};
use crate::read::{NamedOption, Notes, Remedy};
use crate::types::{Plan, Survey};
use crate::{Error, ImportOptions, ReadError, Result, Source};

/// Progress is reported each so many rows.
const REPORT_ROWS: usize = 256;

/// Reads all of `source`. Of a stream that is committed as it arrives, it reads only the first commit's rows.
pub fn plan(
    source: &Source<'_>,
    options: &ImportOptions,
    notes: &Notes,
    listener: &mut Listener<'_>,
) -> Result<Plan> {
    if !source.can_rewind() {
        return Err(unrepeatable(options));
    }
    source.record_everything();
    let most_rows =
        options.commit_every.filter(|_| source.is_stream()).map_or(usize::MAX, usize::from);
    let mut options = options.clone();
    loop {
        let mut rows = source.open(&options, &Notes::default())?;
        let mut survey = Survey::new(&options);
        let mut remedy = None;
        let mut good = 0;
        for turn in 0_usize.. {
            if turn.is_multiple_of(REPORT_ROWS) {
                let (done, total) = source.progress();
                let going = (listener.on_progress)(Progress::Reading { done, total });
                going.continue_value().ok_or(Error::Cancelled)?;
            }
            match rows.next_row() {
                Ok(Some(row)) => {
                    survey.add(&row.payload);
                    good += 1;
                }
                Ok(None) => break,
                Err(error) => match error.place() {
                    Some(place) => remedy = place.remedy.filter(|&it| may_try(it, &options)),
                    None => return Err(error.into()),
                },
            }
            if remedy.is_some() || good == most_rows {
                break;
            }
        }
        match remedy {
            _ if !source.can_rewind() => return Err(unrepeatable(&options)),
            Some(Remedy::Geometries) => options.shape = Some(Shape::Geometry),
            Some(Remedy::NumberRows | Remedy::NumberFiles) => options.no_id = true,
            // The second pass says what is wrong with the rows.
            None if good == 0 => return Ok(Plan::default()),
            None => return Ok(survey.finish(rows.decimal_mark(), notes)?),
        }
    }
}

fn may_try(remedy: Remedy, options: &ImportOptions) -> bool {
    match remedy {
        Remedy::Geometries => options.shape.is_none(),
        Remedy::NumberRows | Remedy::NumberFiles => options.id.is_none() && !options.no_id,
    }
}

fn unrepeatable(options: &ImportOptions) -> Error {
    let option = options.spelling.of(NamedOption::Types);
    let problem =
        format!("{option} reads the input twice, which this one does not allow; save it as a file");
    ReadError::File(problem).into()
}
