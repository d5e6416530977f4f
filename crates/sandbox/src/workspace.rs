//! The temporary folders that programs are built and run in.

use std::fs;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use pdlab_basics::{AtPath, Result, set_mode};
use walkdir::WalkDir;

const PREFIX: &str = "pdlab-work-";
const LOCK: &str = "lock";
const PRIVATE: &str = "private";
/// What a file or folder counts as at least, so that a flood of empty ones meets the limit too.
const ENTRY_BYTES: u64 = 4096;

/// A private folder under the system's temporary one. It is removed when dropped or, after a
/// crash, by the next grading.
pub struct Workspace {
    pub path: PathBuf,
    folders_made: AtomicUsize,
    _lock: File,
}

impl Workspace {
    pub fn new() -> Result<Self> {
        // On Windows, the standard function gives a form of path that many programs cannot open.
        let parent = dunce::canonicalize(std::env::temp_dir()).at(std::env::temp_dir())?;
        let path = tempfile::Builder::new().prefix(PREFIX).tempdir_in(&parent).at(&parent)?.keep();
        set_mode(&path, 0o700)?;
        fs::create_dir(path.join(PRIVATE)).at(&path)?;
        // The lock gets its name only once it is held, so nobody takes this folder for abandoned.
        let lock = File::create(path.join("new")).at(&path)?;
        lock.lock().and_then(|()| fs::rename(path.join("new"), path.join(LOCK))).at(&path)?;

        for other in fs::read_dir(&parent).into_iter().flatten().flatten() {
            let is_ours = other.file_name().to_string_lossy().starts_with(PREFIX)
                && other.metadata().is_ok_and(|other| same_owner(&other, &lock));
            if is_ours && File::open(other.path().join(LOCK)).is_ok_and(|lock| lock.try_lock().is_ok()) {
                remove(&other.path());
            }
        }
        Ok(Self { path, folders_made: AtomicUsize::new(0), _lock: lock })
    }

    /// An unused path for the folder of a job.
    pub fn new_folder(&self) -> PathBuf {
        self.path.join(self.new_name())
    }

    /// An unused path that no job can reach, even if it runs as another user and without a sandbox.
    pub fn new_private_folder(&self) -> PathBuf {
        self.path.join(PRIVATE).join(self.new_name())
    }

    fn new_name(&self) -> String {
        self.folders_made.fetch_add(1, Ordering::Relaxed).to_string()
    }

    /// Lets them pass through to a folder that is theirs. All that is there so far stays closed to them.
    pub fn admit_other_users(&self) -> Result<()> {
        for entry in fs::read_dir(&self.path).at(&self.path)? {
            set_mode(&entry.at(&self.path)?.path(), 0o700)?;
        }
        set_mode(&self.path, 0o711)
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        remove(&self.path);
    }
}

fn same_owner(folder: &fs::Metadata, ours: &File) -> bool {
    #[cfg(unix)]
    return folder.is_dir()
        && ours.metadata().is_ok_and(|ours| {
            std::os::unix::fs::MetadataExt::uid(&ours) == std::os::unix::fs::MetadataExt::uid(folder)
        });
    #[cfg(not(unix))]
    return folder.is_dir() && ours.metadata().is_ok();
}

/// Gives the owner back the right to read all in a folder, which a program may have taken away.
pub fn unlock(folder: &Path) {
    let mut pending = vec![folder.to_owned()];
    while let Some(path) = pending.pop() {
        let Ok(metadata) = path.symlink_metadata() else { continue };
        #[cfg(unix)]
        if metadata.is_dir() || metadata.is_file() {
            let mode = std::os::unix::fs::MetadataExt::mode(&metadata) & 0o777;
            let wanted = if metadata.is_dir() { 0o700 } else { 0o400 };
            // What stays locked shows as an error when it is read or removed.
            let _ = (mode & wanted != wanted).then(|| set_mode(&path, mode | wanted));
        }
        if metadata.is_dir() {
            pending.extend(fs::read_dir(&path).into_iter().flatten().flatten().map(|entry| entry.path()));
        }
    }
}

/// Removes a folder, whatever a program did to it. What cannot be removed is left to the next grading.
pub fn remove(folder: &Path) {
    if fs::remove_dir_all(folder).is_err() && fs::remove_file(folder).is_err() {
        unlock(folder);
        let _ = fs::remove_dir_all(folder);
    }
}

#[derive(Default)]
pub struct FolderSize {
    pub total: u64,
    pub largest_file: u64,
}

pub fn measure(folder: &Path) -> FolderSize {
    let mut size = FolderSize::default();
    for entry in WalkDir::new(folder).into_iter().flatten() {
        let Ok(metadata) = entry.metadata() else { continue };
        let bytes = if metadata.is_file() { metadata.len() } else { 0 };
        size.total = size.total.saturating_add(bytes.max(ENTRY_BYTES));
        size.largest_file = size.largest_file.max(bytes);
    }
    size
}

/// Copies a folder with its links as links, and its files with their times, which `make` and Python go by.
/// Pipes and the like are left out.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    for entry in WalkDir::new(from) {
        let entry = entry.at(from)?;
        let target = to.join(entry.path().strip_prefix(from).unwrap_or(entry.path()));
        if entry.file_type().is_dir() {
            fs::create_dir_all(&target).at(&target)?;
        } else if entry.file_type().is_file() {
            copy_file(entry.path(), &target).at(&target)?;
        }
        #[cfg(unix)]
        if entry.file_type().is_symlink() {
            let link = fs::read_link(entry.path()).at(entry.path())?;
            std::os::unix::fs::symlink(link, &target).at(&target)?;
        }
    }
    Ok(())
}

fn copy_file(from: &Path, to: &Path) -> std::io::Result<()> {
    let mut original = File::open(from)?;
    let metadata = original.metadata()?;
    let mut copy = File::create_new(to)?;
    std::io::copy(&mut original, &mut copy)?;
    copy.set_permissions(metadata.permissions())?;
    copy.set_modified(metadata.modified()?)
}

/// Whether the file system of a folder has no room left for a megabyte, or the user's quota has none.
pub fn is_full(folder: &Path) -> bool {
    const PROBE_BYTES: usize = 1 << 20;
    let Ok(mut probe) = tempfile::tempfile_in(folder) else { return true };
    // Reserving the room is quicker than filling it, where the file system can do that.
    #[cfg(target_os = "linux")]
    if rustix::fs::fallocate(&probe, rustix::fs::FallocateFlags::empty(), 0, PROBE_BYTES as u64).is_ok() {
        return false;
    }
    std::io::Write::write_all(&mut probe, &vec![1; PROBE_BYTES]).is_err()
}

pub const NOEXEC: &str =
    "the temporary folder is mounted noexec, so no program starts from it; set TMPDIR to another folder";

/// Whether a folder lies on a file system that is mounted `noexec`.
pub fn forbids_programs(folder: &Path) -> bool {
    #[cfg(target_os = "linux")]
    return rustix::fs::statvfs(folder)
        .is_ok_and(|found| found.f_flag.contains(rustix::fs::StatVfsMountFlags::NOEXEC));
    #[cfg(not(target_os = "linux"))]
    return !folder.exists();
}
