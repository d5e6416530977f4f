//! The limits that a container, or any control group of Linux, puts on this process and all that it starts.

use std::fs;
use std::path::{Path, PathBuf};

const GROUPS: &str = "/sys/fs/cgroup";
const OWN_GROUPS: &str = "/proc/self/cgroup";

#[derive(Debug, Default, PartialEq, serde::Serialize)]
pub struct ContainerLimits {
    /// Its share of CPU time, in cores.
    pub cores: Option<f64>,
    /// In bytes.
    pub memory: Option<f64>,
}

impl ContainerLimits {
    pub fn of_this_process() -> Self {
        Self::read(Path::new(GROUPS), &fs::read_to_string(OWN_GROUPS).unwrap_or_default())
    }

    fn read(top: &Path, own_groups: &str) -> Self {
        let mut limits = Self::default();
        let lower = |limit: &mut Option<f64>, other: Option<f64>| {
            *limit = limit.iter().copied().chain(other).reduce(f64::min)
        };
        for folder in folders_of_groups(top, own_groups) {
            let number = |file: &str, place: usize| {
                let text = fs::read_to_string(folder.join(file)).ok()?;
                text.split_whitespace().nth(place)?.parse().ok().filter(|&number: &f64| number > 0.0)
            };
            let quota = number("cpu.max", 0).zip(number("cpu.max", 1));
            let quota = quota.or_else(|| number("cpu.cfs_quota_us", 0).zip(number("cpu.cfs_period_us", 0)));
            lower(&mut limits.cores, quota.map(|(quota, period)| quota / period));
            lower(&mut limits.memory, number("memory.max", 0).or_else(|| number("memory.limit_in_bytes", 0)));
        }
        limits
    }

    /// How many jobs fit at once, if each may take this much. At least one is always run.
    pub fn jobs(&self, cores: usize, memory: u64) -> usize {
        let by_cores = self.cores.map(|most| most / cores as f64);
        let by_memory = self.memory.map(|most| most / memory as f64);
        by_cores
            .into_iter()
            .chain(by_memory)
            .reduce(f64::min)
            .map_or(usize::MAX, |jobs| (jobs as usize).max(1))
    }
}

/// The groups that a process is in, and all above them, whose limits hold too.
/// Each line of `own_groups` is `number:controllers:path`. Version 2 has one line, without controllers.
fn folders_of_groups(top: &Path, own_groups: &str) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for line in own_groups.lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        folders.extend(groups.map(|group| top.join(controllers).join(group)));
    }
    folders
}

/// The counts of how long the groups were stopped for passing their share of CPU time.
/// The files stay open, so a process can read them after it has confined itself.
#[cfg(target_os = "linux")]
pub struct Throttling(Vec<fs::File>);

#[cfg(target_os = "linux")]
impl Throttling {
    pub fn of_this_process() -> Self {
        let folders =
            folders_of_groups(Path::new(GROUPS), &fs::read_to_string(OWN_GROUPS).unwrap_or_default());
        Self(folders.iter().flat_map(|folder| fs::File::open(folder.join("cpu.stat"))).collect())
    }

    pub fn seconds(&self) -> f64 {
        let seconds_in = |line: &str| match line.split_once(' ')? {
            ("throttled_usec", count) => Some(count.parse::<f64>().ok()? / 1e6),
            ("throttled_time", count) => Some(count.parse::<f64>().ok()? / 1e9),
            _ => None,
        };
        let of_file = |mut file: &fs::File| {
            std::io::Seek::rewind(&mut file).ok()?;
            std::io::read_to_string(file).ok()?.lines().find_map(seconds_in)
        };
        self.0.iter().filter_map(of_file).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(own_groups: &str, files: &[(&str, &str)]) -> ContainerLimits {
        let top = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::create_dir_all(top.path().join(name).parent().unwrap()).unwrap();
            fs::write(top.path().join(name), text).unwrap();
        }
        ContainerLimits::read(top.path(), own_groups)
    }

    #[test]
    fn the_lowest_limit_of_any_group_above_holds() {
        let files = [
            ("a/cpu.max", "400000 100000"),
            ("a/b/cpu.max", "max 100000"),
            ("memory.max", "max"),
            ("a/b/memory.max", "3000"),
        ];
        let limits = read("0::/a/b\n", &files);
        assert_eq!(limits, ContainerLimits { cores: Some(4.0), memory: Some(3000.0) });
        assert_eq!(
            [limits.jobs(1, 100), limits.jobs(2, 100), limits.jobs(1, 1000), limits.jobs(1, 9000)],
            [4, 2, 3, 1]
        );
    }

    #[test]
    fn version_1_has_other_files_and_no_limit_leaves_all_cores() {
        let files = [("cpu,cpuacct/cpu.cfs_quota_us", "50000"), ("cpu,cpuacct/cpu.cfs_period_us", "100000")];
        assert_eq!(read("3:cpu,cpuacct:/docker/x\n", &files).cores, Some(0.5));
        assert_eq!(read("0::/\n", &[]).jobs(1, 1), usize::MAX);
    }
}
