//! Tells a pad that is held still from one that has gone.
//!
//! Neither sends a stick event, and Linux keeps a Bluetooth device listed until its link times out, which takes
//! seconds. But a PlayStation pad's motion sensors are a device of their own, which gets a timestamp with every
//! radio report. That is our heartbeat.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use mecanum_robot::health::{Health, Level};
use mecanum_robot::interlock::HEARTBEAT_TIMEOUT;

const INPUT_CLASS: &str = "/sys/class/input";
/// From the kernel's `input.h`, `input-event-codes.h` and `fcntl.h`.
const BUS_BLUETOOTH: &str = "0005";
const INPUT_PROP_ACCELEROMETER: u32 = 6;
const BTN_GAMEPAD: u32 = 0x130;
const O_NONBLOCK: i32 = 0o4000;
/// The sensors appear after the pad, and udev gives them their permissions later still.
const SEARCH_PERIOD: Duration = Duration::from_millis(500);

/// The connection to one pad.
pub struct Link {
    /// Its `inputN` folder in sysfs. The kernel never uses N twice, unlike the number in `/dev/input/eventN`.
    device: PathBuf,
    sensors: Option<File>,
    last_search: Option<Instant>,
    last_beat: Option<Instant>,
}

impl Link {
    /// The link to the pad at `/dev/input/eventN`, unless it has gone.
    pub fn of(path: &Path) -> Option<Self> {
        let device = Path::new(INPUT_CLASS).join(path.file_name()?).join("device").canonicalize().ok()?;
        Some(Self { device, sensors: None, last_search: None, last_beat: None })
    }

    pub fn is_plugged_in(&self) -> bool {
        self.device.exists()
    }

    /// Opens the motion sensors if it is time to try, and then says how the link is watched.
    pub fn look_for_heartbeat(&mut self) -> Option<Health> {
        if self.sensors.is_some() || self.last_search.is_some_and(|at| at.elapsed() < SEARCH_PERIOD) {
            return None;
        }
        self.last_search = Some(Instant::now());
        let opened = self.find_sensors().map(|path| File::options().read(true).custom_flags(O_NONBLOCK).open(path));
        let late = "leaving range will be noticed only after seconds";
        let (level, message) = match &opened {
            Some(Ok(_)) => (Level::Ok, "watched through its motion sensors".to_owned()),
            _ if attribute(&self.device, "id/bustype") != BUS_BLUETOOTH => (Level::Ok, "by USB".to_owned()),
            Some(Err(error)) => (Level::Warn, format!("{late}: motion sensors: {error}; join the input group")),
            None => (Level::Warn, format!("{late}: this Bluetooth pad has no motion sensors")),
        };
        self.sensors = opened.and_then(Result::ok);
        Some(Health::new("link", level, message).with("pad", attribute(&self.device, "name")))
    }

    /// False once sensors that have been streaming fall silent.
    pub fn is_in_range(&mut self) -> bool {
        let mut events = [0; 4096];
        while self.sensors.as_mut().is_some_and(|sensors| sensors.read(&mut events).is_ok_and(|length| length > 0)) {
            self.last_beat = Some(Instant::now());
        }
        self.last_beat.is_none_or(|at| at.elapsed() < HEARTBEAT_TIMEOUT)
    }

    /// The accelerometer with this pad's ids and radio address.
    fn find_sensors(&self) -> Option<PathBuf> {
        let identity = |device: &Path| ["id/vendor", "id/product", "uniq"].map(|name| attribute(device, name));
        let is_ours = |device: &Path| {
            has_bit(device, "properties", INPUT_PROP_ACCELEROMETER) && identity(device) == identity(&self.device)
        };
        let event = entries("event").find(|event| is_ours(&event.join("device")))?;
        Some(Path::new("/dev/input").join(event.file_name()?))
    }
}

/// Every device that the kernel has with a gamepad's buttons.
pub fn gamepad_devices() -> BTreeSet<PathBuf> {
    entries("input").filter(|device| has_bit(device, "capabilities/key", BTN_GAMEPAD)).collect()
}

fn entries(prefix: &str) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(INPUT_CLASS).into_iter().flatten().flatten();
    entries.filter(move |entry| entry.file_name().to_string_lossy().starts_with(prefix)).map(|entry| entry.path())
}

/// sysfs writes a set of bits as machine words in hexadecimal, the highest first.
fn has_bit(device: &Path, name: &str, bit: u32) -> bool {
    let words = attribute(device, name);
    let word =
        words.rsplit(' ').nth((bit / usize::BITS) as usize).and_then(|word| usize::from_str_radix(word, 16).ok());
    word.is_some_and(|word| (word >> (bit % usize::BITS)) & 1 == 1)
}

fn attribute(device: &Path, name: &str) -> String {
    fs::read_to_string(device.join(name)).unwrap_or_default().trim().to_owned()
}
