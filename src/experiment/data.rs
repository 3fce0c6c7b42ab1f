//! The table `data`: recorded values, from a list or from a column of a CSV file.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::TimeZone;

use crate::import::settings;
use crate::input::sheet::{Heading, Numerals, Row, Sheet, clock_time};
use crate::input::tree::{Data, Entry, Value};
use crate::input::{File, Sources};
use crate::runtime::model::{Model, TimeUnit};
use crate::runtime::problem::{Problem, Result};
use crate::runtime::text::count;

/// Ways to write a date that cannot be taken for another.
const DATE_FORMATS: [&str; 4] =
    ["%d.%m.%Y %H:%M:%S", "%d.%m.%Y %H:%M", "%Y/%m/%d %H:%M:%S", "%Y/%m/%d %H:%M"];
/// The numbers that a spreadsheet keeps for the dates from 1980 to 2060.
const DATE_SERIALS: std::ops::Range<f64> = 29_000.0..59_000.0;
const TOTALS: [&str; 7] = ["total", "grand total", "sum", "summe", "gesamt", "average", "mean"];

/// Adds the values to the model, in its time unit. Returns what was left out.
pub(super) fn apply(
    model: &mut Model,
    Entry { key: name, value, .. }: &Entry,
    experiment: &File,
    sources: &mut Sources,
) -> Result<Vec<Problem>> {
    if let Data::List(items) = &value.data {
        model.data.insert(name.clone(), items.iter().map(Value::number).collect::<Result<_>>()?);
        return Ok(Vec::new());
    }
    value.table_of(&["file", "column", "unit", "date_format"])?;
    let subject = format!("the data `{name}`");
    let (path, column) = (value.require("file", &subject)?, value.require("column", &subject)?);
    let file =
        sources.read(&experiment.beside(path.text()?)).map_err(|problem| problem.at(path.place))?;
    let wanted = column.text()?.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    let is_wanted =
        |heading: &Heading| heading.name == wanted || heading.written.to_lowercase() == wanted;
    let Some(sheet) = Sheet::read(&file, |header| header.iter().any(is_wanted))? else {
        let start: String =
            file.text().lines().next().unwrap_or_default().chars().take(100).collect();
        let problem = Problem::error(
            "unknown-column",
            format!("{} has no column `{}`", file.name, column.text()?),
        );
        return Err(problem.help(format!("its first row is: {start}")).at(column.place));
    };
    let [index] = (0..sheet.header.len())
        .filter(|&index| is_wanted(&sheet.header[index]))
        .collect::<Vec<_>>()[..]
    else {
        return Err(Problem::error(
            "duplicate-key",
            format!("several columns are named `{wanted}`"),
        )
        .help("rename one")
        .at(sheet.place));
    };

    let is_total = |row: &&Row| {
        row.cells
            .iter()
            .any(|cell| TOTALS.contains(&cell.trim_end_matches(':').to_lowercase().as_str()))
    };
    let total = sheet.rows.last().filter(is_total);
    let (blank, filled): (Vec<_>, Vec<_>) = sheet.rows
        [..sheet.rows.len() - usize::from(total.is_some())]
        .iter()
        .partition(|row| row.cells[index].is_empty());
    let reader = Reader {
        numerals: sheet.numerals(&[index]),
        unit: value.get("unit").map(settings::time_unit).transpose()?.or(sheet.header[index].unit),
        date_format: value.get("date_format").map(Value::text).transpose()?,
        model_unit: model.time_unit,
    };
    model.data.insert(
        name.clone(),
        reader.column(&filled, index).map_err(|problem| problem.about(&subject))?.into(),
    );

    let left_out = |cause: String, row: &Row| {
        Problem::warning("row-left-out", cause)
            .about(&subject)
            .help("remove the row if that is right")
            .at(row.place)
    };
    let blank = blank.first().map(|row| {
        left_out(
            format!(
                "{} without a value left out, so `recorded` gives later jobs the rows of others",
                count(blank.len(), "row")
            ),
            row,
        )
    });
    Ok(blank
        .into_iter()
        .chain(
            total
                .map(|row| left_out("the last row is taken for a total, and left out".into(), row)),
        )
        .collect())
}

struct Reader<'a> {
    numerals: Numerals,
    unit: Option<TimeUnit>,
    date_format: Option<&'a str>,
    model_unit: TimeUnit,
}

impl Reader<'_> {
    /// The values of a column of numbers or durations; of dates, the times since the earliest.
    fn column(&self, rows: &[&Row], index: usize) -> Result<Vec<f64>> {
        let unreadable = |row: &Row, wanted: &str| {
            Problem::error("bad-data", format!("`{}` is no {wanted}", row.cells[index]))
                .help(
                    "write numbers, h:mm:ss, or dates as 2026-03-01 08:30:00; other dates need a \
                     `date_format` such as \"%d/%m/%Y %H:%M\"",
                )
                .at(row.place)
        };
        if rows.first().is_some_and(|row| self.date(&row.cells[index]).is_some()) {
            let dates = rows
                .iter()
                .map(|row| self.date(&row.cells[index]).ok_or_else(|| unreadable(row, "date")))
                .collect::<Result<Vec<_>>>()?;
            let first = dates.iter().min().copied().unwrap_or_default();
            return Ok(dates
                .iter()
                .map(|date| {
                    self.converted(date.duration_since(first).as_secs_f64(), TimeUnit::Seconds)
                })
                .collect());
        }
        let is_serial = |row: &&Row| {
            self.numerals
                .read(&row.cells[index])
                .is_ok_and(|number| number.is_some_and(|number| DATE_SERIALS.contains(&number)))
        };
        if let Some(first) =
            rows.first().filter(|_| self.unit.is_none() && rows.iter().all(is_serial))
        {
            return Err(Problem::error(
                "ambiguous-number",
                "the values look like a spreadsheet's dates, which count days",
            )
            .help(r#"give their `unit`: "d" if they are dates"#)
            .at(first.place));
        }
        rows.iter()
            .map(|row| {
                self.number(&row.cells[index])
                    .map_err(|problem| problem.at(row.place))?
                    .ok_or_else(|| unreadable(row, "number or date"))
            })
            .collect()
    }

    fn number(&self, cell: &str) -> Result<Option<f64>> {
        if let Some(seconds) = clock_time(cell)? {
            return Ok(Some(self.converted(seconds, TimeUnit::Seconds)));
        }
        let number = cell.trim_end_matches(char::is_alphabetic);
        let (number, unit) = TimeUnit::named(&cell[number.len()..])
            .map_or((cell, self.unit), |unit| (number.trim_end(), Some(unit)));
        Ok(self
            .numerals
            .read(number)?
            .map(|value| self.converted(value, unit.unwrap_or(self.model_unit))))
    }

    fn converted(&self, value: f64, unit: TimeUnit) -> f64 {
        if unit == self.model_unit {
            value
        } else {
            value * unit.milliseconds() / self.model_unit.milliseconds()
        }
    }

    /// A time without an offset is taken as UTC, since only differences count.
    fn date(&self, cell: &str) -> Option<Timestamp> {
        let civil = |date: DateTime| TimeZone::UTC.to_timestamp(date).ok();
        let by_format = |format: &str| {
            let parts = BrokenDownTime::parse(format, cell).ok()?;
            let on_any_day =
                || civil(jiff::civil::date(2000, 1, 1).to_datetime(parts.to_time().ok()?));
            parts
                .to_timestamp()
                .ok()
                .or_else(|| civil(parts.to_datetime().ok()?))
                .or_else(|| on_any_day().filter(|_| parts.day().is_none()))
        };
        match self.date_format {
            Some(format) => by_format(format),
            // Eight digits are a date to the library, and here a number.
            None if cell.get(4..5) == Some("-") => {
                cell.parse().ok().or_else(|| civil(cell.parse().ok()?))
            }
            None => DATE_FORMATS.into_iter().find_map(by_format),
        }
    }
}
