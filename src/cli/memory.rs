//! How much memory this process may use.

use std::sync::LazyLock;

/// In bytes: the least of what the machine has, and what the process and its control groups are allowed.
pub static ALLOWED: LazyLock<u64> = LazyLock::new(allowed);

#[cfg(target_os = "linux")]
fn allowed() -> u64 {
    use rustix::process::{Resource, getrlimit};
    let machine = rustix::system::sysinfo();
    let installed = (machine.totalram as u128 * u128::from(machine.mem_unit)).try_into().unwrap_or(u64::MAX);
    let data = getrlimit(Resource::Data).current;
    // Threads reserve much address space that they never fill.
    let addresses = getrlimit(Resource::As).current.map(|limit| limit / 2);
    [data, addresses, control_group_limit()].into_iter().flatten().fold(installed, u64::min)
}

#[cfg(target_os = "linux")]
fn control_group_limit() -> Option<u64> {
    use std::fs::read_to_string;
    use std::path::Path;
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (root, file, group) = match line.split_once(":memory:/") {
            Some((_, group)) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            None => ("/sys/fs/cgroup", "memory.max", line.strip_prefix("0::/")?),
        };
        let stated = |group: &Path| read_to_string(Path::new(root).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(stated).min()
    };
    groups.lines().filter_map(limit).min()
}

/// A low guess costs little: large files are then given processes of their own.
#[cfg(not(target_os = "linux"))]
fn allowed() -> u64 {
    4 << 30
}
