//! How much memory and address space the machine, or the container, allows.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use sakiyomi_bytecode::expander::STACK_SIZE;

/// For systems that do not say how much they have.
const ASSUMED_BYTES: u64 = 8 << 30;

/// Enough for the reader's deepest text, and for code that is nested as deeply.
const LEAST_FRONT_END_STACK: usize = 128 << 20;

/// What `ulimit -v` allows, in bytes.
pub(crate) fn address_limit() -> Option<usize> {
    #[cfg(unix)]
    {
        use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
        let (soft, _) = getrlimit(Resource::RLIMIT_AS).ok().filter(|&(soft, _)| soft != RLIM_INFINITY)?;
        usize::try_from(soft).ok()
    }
    #[cfg(not(unix))]
    None
}

/// The bytes of addresses that stacks are sized by. A system refuses a stack that is larger than its
/// memory, though only what is touched would be used.
pub(crate) fn room_for_stacks() -> usize {
    static ROOM: OnceLock<usize> = OnceLock::new();
    *ROOM.get_or_init(|| {
        let memory = usize::try_from(machine(&|path| fs::read_to_string(path).ok())).unwrap_or(usize::MAX);
        memory.saturating_mul(2).min(address_limit().unwrap_or(usize::MAX))
    })
}

/// The bytes of stack that the expander and the compiler get, which bound how deeply code may nest.
pub(crate) fn front_end_stack() -> usize {
    (room_for_stacks() / 8).clamp(LEAST_FRONT_END_STACK, STACK_SIZE)
}

pub(crate) fn default_max_heap() -> usize {
    let allowed = allowed(|path| fs::read_to_string(path).ok());
    usize::try_from(allowed / 4).unwrap_or(usize::MAX)
}

fn machine(read: &impl Fn(&Path) -> Option<String>) -> u64 {
    let total = read(Path::new("/proc/meminfo")).and_then(|text| {
        let total = text.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
        total.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
    });
    total.unwrap_or(ASSUMED_BYTES)
}

fn allowed(read: impl Fn(&Path) -> Option<String>) -> u64 {
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        // Every enclosing group's limit holds too, and a container may see its own as the root.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read(&Path::new(mount).join(group).join(file))?.trim().parse().ok()).min()
    });
    limits.fold(machine(&read), u64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowed_by(files: &[(&str, &str)]) -> u64 {
        let files = [&[("/proc/meminfo", "MemTotal:   1000 kB\nMemFree: 1 kB\n")], files].concat();
        allowed(|path| {
            files.iter().find(|(name, _)| Path::new(name) == path).map(|(_, text)| text.to_string())
        })
    }

    #[test]
    fn the_tightest_limit_holds() {
        assert_eq!(allowed(|_| None), ASSUMED_BYTES);
        assert_eq!(allowed_by(&[]), 1_024_000);
        let version_2 = [
            ("/proc/self/cgroup", "0::/a/b\n"),
            ("/sys/fs/cgroup/a/b/memory.max", "max\n"),
            ("/sys/fs/cgroup/a/memory.max", "5000\n"),
        ];
        assert_eq!(allowed_by(&version_2), 5000);
        let version_1 = |limit| {
            let groups = ("/proc/self/cgroup", "5:cpu,cpuacct:/x\n4:memory:/docker/x\n");
            allowed_by(&[groups, ("/sys/fs/cgroup/memory/memory.limit_in_bytes", limit)])
        };
        assert_eq!(version_1("7000\n"), 7000);
        assert_eq!(version_1("9223372036854771712\n"), 1_024_000);
    }
}
