//! Sorting streams of batches in bounded memory.

mod cursor;
mod merge;
mod picks;
mod rows;
mod run;
mod sort;

use std::path::PathBuf;

pub(crate) use cursor::{Cursor, HeldRow};
pub(crate) use picks::{Cut, MAX_PICKS, Part, Picks};
pub(crate) use rows::HeldRows;
pub(crate) use run::Spool;
pub(crate) use sort::ExternalSort;

/// How much memory a streaming sort may hold, and where it writes the rest.
///
/// Spill files have no name, so no other user can open them, and they vanish however the
/// process ends.
///
/// ```
/// let spill = jsonord::Spill::default().with_memory(256 << 20);
/// assert_eq!(spill.memory(), 256 << 20);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Spill {
    memory: Option<usize>,
    directory: Option<PathBuf>,
}

impl Spill {
    /// Holds at most about `bytes` of rows and keys. Less than 64 KiB counts as that.
    ///
    /// ```
    /// assert_eq!(jsonord::Spill::default().with_memory(1).memory(), 64 << 10);
    /// ```
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes.max(64 << 10)), ..self }
    }

    /// Writes to `directory`, and not to the system's directory for temporary files.
    ///
    /// ```
    /// let spill = jsonord::Spill::default().with_directory(".").with_memory(1 << 20);
    /// assert_eq!(spill.memory(), 1 << 20);
    /// ```
    #[must_use]
    pub fn with_directory(self, directory: impl Into<PathBuf>) -> Self {
        Self { directory: Some(directory.into()), ..self }
    }

    /// The bound in bytes. Unless one was set, it is half of the memory that is available now,
    /// within the limits of the process and its container.
    ///
    /// ```
    /// assert!(jsonord::Spill::default().memory() >= 16 << 20);
    /// ```
    pub fn memory(&self) -> usize {
        self.memory.unwrap_or_else(|| usize::try_from(available_memory() / 2).unwrap_or(usize::MAX / 4).max(16 << 20))
    }

    /// With the bound as it is now, since what is available changes as rows are held.
    pub(crate) fn settled(&self) -> Self {
        self.clone().with_memory(self.memory())
    }

    pub(crate) fn directory(&self) -> PathBuf {
        self.directory.clone().unwrap_or_else(std::env::temp_dir)
    }
}

fn available_memory() -> u64 {
    const IF_UNKNOWN: u64 = 2 << 30;
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let on_machine = Some(system.available_memory()).filter(|&bytes| bytes > 0).unwrap_or(IF_UNKNOWN);
    let read = |path: &std::path::Path| std::fs::read_to_string(path).ok();
    linux_limits(read).into_iter().fold(on_machine, u64::min)
}

/// The limits of the process's control group and of each above it, and its own on address space.
/// sysinfo reads only the root group, which misses a service's or a nested container's.
fn linux_limits(read: impl Fn(&std::path::Path) -> Option<String>) -> Vec<u64> {
    let mut limits = Vec::new();
    for line in read("/proc/self/cgroup".as_ref()).unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for group in std::path::Path::new(group.trim_start_matches('/')).ancestors() {
            limits.extend(
                read(&std::path::Path::new(root).join(group).join(file))
                    .and_then(|limit| limit.trim().parse::<u64>().ok()),
            );
        }
    }
    for line in read("/proc/self/limits".as_ref()).unwrap_or_default().lines() {
        let soft_limit = ["Max address space", "Max data size"]
            .iter()
            .find_map(|name| line.strip_prefix(name)?.split_whitespace().next());
        // Allocators reserve well more address space than they use.
        limits.extend(soft_limit.and_then(|limit| limit.parse::<u64>().ok()).map(|limit| limit / 2));
    }
    limits
}

#[cfg(test)]
mod tests {
    #[test]
    fn limits_come_from_every_group_above_the_process() {
        let files = [
            ("/proc/self/cgroup", "0::/pod/app\n4:cpu,memory:/old\n"),
            ("/sys/fs/cgroup/pod/app/memory.max", "max\n"),
            ("/sys/fs/cgroup/pod/memory.max", "1000\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "2000\n"),
            ("/proc/self/limits", "Max data size  unlimited  unlimited  bytes\nMax address space  6000  9000  bytes\n"),
        ];
        let read =
            |path: &std::path::Path| files.iter().find(|(name, _)| path == *name).map(|(_, text)| text.to_string());
        assert_eq!(super::linux_limits(read), [1000, 2000, 3000]);
    }
}
