//! What `bench` prints.

use std::fmt;

use crate::{Dialect, Result, Value, instruction_set};

/// Each with what it does.
const STAGES: [(&str, &str); 4] = [
    ("ingest", "checks each row, and makes a column of the values of --by"),
    ("compare", "`<` of that column and a copy of it that is turned half way round"),
    ("keys", "a byte string for each value, in whose order the values sort"),
    ("sort", "the indices that put the column in order"),
];

pub(super) struct Report {
    pub rows: usize,
    batches: usize,
    /// If all rows were JSON text.
    text_bytes: Option<usize>,
    dialect: Dialect,
    instruction_set: &'static str,
    /// The seconds of each stage, unless the dialect cannot do it on these values.
    ours: [Result<f64>; 4],
    arrows: [Option<f64>; 4],
}

impl Report {
    pub fn new(dialect: Dialect) -> Result<Self> {
        let (ours, arrows) = (STAGES.map(|_| Ok(0.0)), [Some(0.0); 4]);
        Ok(Self {
            rows: 0,
            batches: 0,
            text_bytes: Some(0),
            dialect,
            instruction_set: instruction_set()?,
            ours,
            arrows,
        })
    }

    pub fn add(&mut self, rows: usize, text_bytes: Option<usize>, ours: [Result<f64>; 4], arrows: [Option<f64>; 4]) {
        self.rows += rows;
        self.batches += 1;
        self.text_bytes = self.text_bytes.zip(text_bytes).map(|(total, more)| total + more);
        for (total, more) in self.ours.iter_mut().zip(ours) {
            *total = total.clone().and_then(|total| Ok(total + more?));
        }
        for (total, more) in self.arrows.iter_mut().zip(arrows) {
            *total = total.zip(more).map(|(total, more)| total + more);
        }
    }

    fn nanos_a_row(&self, seconds: f64) -> f64 {
        seconds * 1e9 / self.rows as f64
    }

    pub fn to_json(&self) -> String {
        let or_null = |number: Option<String>| number.unwrap_or("null".into());
        let stage = |nth: usize| {
            let ours = match &self.ours[nth] {
                Ok(seconds) => format!(r#""seconds":{seconds},"ns_per_row":{:.3}"#, self.nanos_a_row(*seconds)),
                Err(error) => format!(r#""error":{}"#, Value::string(error.to_string().as_bytes())),
            };
            let arrow = or_null(self.arrows[nth].map(|seconds| format!("{:.3}", self.nanos_a_row(seconds))));
            format!(r#""{}":{{{ours},"arrow_int64_ns_per_row":{arrow}}}"#, STAGES[nth].0)
        };
        let Self { rows, batches, dialect, instruction_set, .. } = self;
        let (threads, text_bytes) =
            (rayon::current_num_threads(), or_null(self.text_bytes.map(|bytes| bytes.to_string())));
        let counts = format!(r#""rows":{rows},"batches":{batches},"text_bytes":{text_bytes}"#);
        let setup = format!(r#""dialect":"{dialect}","instruction_set":"{instruction_set}","threads":{threads}"#);
        format!("{{{counts},{setup},\"stages\":{{{}}}}}\n", Vec::from_iter((0..STAGES.len()).map(stage)).join(","))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rows, batches, dialect, instruction_set, .. } = self;
        let threads = rayon::current_num_threads();
        writeln!(f, "rows: {rows}\ndialect: {dialect}\ninstruction set: {instruction_set}\nthreads: {threads}\n")?;
        writeln!(f, "{:<8} {:>10} {:>12} {:>10}", "stage", "ns/row", "M rows/s", "MB/s")?;
        for ((stage, _), seconds) in STAGES.iter().zip(&self.ours) {
            match seconds {
                Ok(seconds) => {
                    let text_bytes = self.text_bytes.filter(|_| *stage == "ingest");
                    let speed = text_bytes.map_or("-".into(), |bytes| format!("{:.0}", bytes as f64 / seconds / 1e6));
                    let nanos = self.nanos_a_row(*seconds);
                    writeln!(f, "{stage:<8} {nanos:>10.2} {:>12.1} {speed:>10}", 1e3 / nanos)?;
                }
                Err(error) => writeln!(f, "{stage:<8} {error}")?,
            }
        }
        writeln!(f, "\nArrow's kernels on as many random Int64s, on one thread, and our speed against theirs:")?;
        for (((stage, _), ours), arrow) in STAGES.iter().zip(&self.ours).zip(self.arrows) {
            if let (Ok(ours), Some(arrow)) = (ours, arrow) {
                writeln!(f, "  Arrow {stage:<8} {:>8.2} ns/row {:>7.2}x", self.nanos_a_row(arrow), arrow / ours)?;
            }
        }
        let noun = if *batches == 1 { "batch" } else { "batches" };
        writeln!(f, "\nEach stage ran on {batches} {noun} in memory, so reading the input does not count.")?;
        STAGES.iter().try_for_each(|(stage, job)| writeln!(f, "  {stage}: {job}"))
    }
}
