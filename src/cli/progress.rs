//! A progress bar that shows only on a terminal, and only once the work has proved long.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Progress {
    bar: ProgressBar,
    /// When to start drawing, if it has not started and may.
    due: Option<Instant>,
}

impl Progress {
    fn new(total: Option<u64>, template: &str, started: Instant, may_show: bool) -> Self {
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, due: (may_show && std::io::stderr().is_terminal()).then(|| started + PATIENCE) }
    }

    /// Counts bytes if their total is known, and else rows.
    pub fn reading(total_bytes: Option<u64>, started: Instant, may_show: bool) -> Self {
        let template = if total_bytes.is_some() {
            "reading {wide_bar} {bytes}/{total_bytes} {eta}"
        } else {
            "reading {spinner} {human_pos} rows"
        };
        Self::new(total_bytes, template, started, may_show)
    }

    pub fn writing(rows: usize, started: Instant, may_show: bool) -> Self {
        Self::new(Some(rows as u64), "writing {wide_bar} {human_pos}/{human_len} rows {eta}", started, may_show)
    }

    pub fn read(&mut self, bytes_so_far: u64, rows: usize) {
        self.advance(if self.bar.length().is_some() {
            bytes_so_far.saturating_sub(self.bar.position())
        } else {
            rows as u64
        });
    }

    pub fn advance(&mut self, by: u64) {
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.inc(by);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
