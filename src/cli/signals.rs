//! What the command does about signals.

use std::path::PathBuf;

use crate::Result;
use crate::files::io::atomic::ON_NAMED_DRAFT;

pub(super) fn handle() -> Result<()> {
    // Past the limit on a file's size, a write then fails with a message, where the signal would kill.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default())?;
    ON_NAMED_DRAFT.get_or_init(|| remove_when_interrupted);
    Ok(())
}

fn remove_when_interrupted(draft: PathBuf) {
    // This fails if the signals are ignored, and then they leave nothing behind either.
    _ = ctrlc::try_set_handler(move || {
        _ = std::fs::remove_file(&draft);
        std::process::exit(130);
    });
}
