//! An output that appears whole or not at all.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use tempfile::{Builder, TempPath};

/// A file that is being written, and where it will go.
pub(super) struct Draft {
    file: File,
    /// `None` while the file has no name, in which state nothing can leave it behind.
    name: Option<TempPath>,
    target: PathBuf,
    replaced: Option<Metadata>,
}

/// Where a link leads, even if nothing is there yet, so that the link itself stays.
fn resolve(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(std::fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_path_buf()), follow).take(MAX_LINKS).last().unwrap_or_default()
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."))
}

impl Draft {
    /// The handle to write to, with its draft. A device or a pipe has none, and is written in place.
    pub fn create(path: &Path) -> io::Result<(File, Option<Self>)> {
        let replaced = std::fs::metadata(path).ok();
        if replaced.as_ref().is_some_and(|found| !found.is_file())
            || path.starts_with("/dev/fd")
            || path == "/dev/stdout"
        {
            return Ok((File::options().append(true).open(path)?, None));
        }
        if replaced.is_some() {
            // A rename would get past a file's own protection.
            File::options().write(true).open(path)?;
        }
        let target = resolve(path);
        let (file, name) = match nameless::create(directory_of(&target)) {
            Some(file) => (file, None),
            None => named(directory_of(&target)).map(|(file, name)| (file, Some(name)))?,
        };
        if let Some(old) = &replaced {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root may give a file away; others keep at least its group if they can.
                _ = fchown(&file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&file, None, Some(old.gid())));
            }
            file.set_permissions(old.permissions())?;
        }
        Ok((file.try_clone()?, Some(Self { file, name, target, replaced })))
    }

    pub fn publish(self) -> io::Result<()> {
        // Only a replacement can lose data in a power cut, so only it waits for the disk.
        if self.replaced.is_some() {
            self.file.sync_all()?;
        }
        let name = match self.name {
            Some(name) => name,
            None => Builder::new()
                .prefix(PREFIX)
                .make_in(directory_of(&self.target), |name| nameless::link(&self.file, name))?
                .into_temp_path(),
        };
        Ok(name.persist(&self.target)?)
    }
}

const PREFIX: &str = ".jsonord-";

/// Told of each draft that has a name, so that a program can remove it if it is interrupted.
/// A library must leave the handling of signals to its program.
pub(crate) static ON_NAMED_DRAFT: OnceLock<fn(PathBuf)> = OnceLock::new();

fn named(directory: &Path) -> io::Result<(File, TempPath)> {
    let (file, name) = Builder::new().prefix(PREFIX).make_in(directory, |name| File::create_new(name))?.into_parts();
    if let Some(on_named_draft) = ON_NAMED_DRAFT.get() {
        on_named_draft(name.to_path_buf());
    }
    Ok((file, name))
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    fn in_proc(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(directory: &Path) -> Option<File> {
        let file =
            File::from(open(directory, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from(0o666)).ok()?);
        in_proc(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> std::io::Result<()> {
        Ok(linkat(CWD, in_proc(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::path::Path;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_named_draft_vanishes_unless_it_is_published() {
        let directory = tempfile::tempdir().unwrap();
        let target = directory.path().join("out");
        let draft = || {
            let (mut file, name) = named(directory.path()).unwrap();
            file.write_all(b"new").unwrap();
            Draft { file, name: Some(name), target: target.clone(), replaced: None }
        };
        drop(draft());
        assert_eq!(directory.path().read_dir().unwrap().count(), 0);
        draft().publish().unwrap();
        assert_eq!(
            (directory.path().read_dir().unwrap().count(), std::fs::read(&target).unwrap()),
            (1, b"new".to_vec())
        );
    }
}
