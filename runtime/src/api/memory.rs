//! How much memory the machine, or the container, allows.

use std::fs;
use std::path::Path;

/// For systems that do not say how much they have.
const ASSUMED_BYTES: u64 = 8 << 30;

pub(super) fn default_max_heap() -> usize {
    let allowed = allowed(|path| fs::read_to_string(path).ok());
    usize::try_from(allowed / 4).unwrap_or(usize::MAX)
}

fn allowed(read: impl Fn(&Path) -> Option<String>) -> u64 {
    let machine = read(Path::new("/proc/meminfo")).and_then(|text| {
        let total = text.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
        total.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
    });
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
    limits.fold(machine.unwrap_or(ASSUMED_BYTES), u64::min)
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
