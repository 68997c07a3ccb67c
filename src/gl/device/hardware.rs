//! The GPUs that the kernel knows of, whether or not a GL driver can reach them.
//!
//! Many machines have a display device that cannot draw: a server's management chip, or a virtual
//! machine's screen. Some of those have a render node too. So a device counts only if its kernel
//! driver or its maker is listed here.

use std::{
    fs,
    path::{Path, PathBuf},
};

/// The kernel drivers of GPUs that have a GL driver.
const DRIVERS: &[&str] = &[
    "adreno", "amdgpu", "asahi", "etnaviv", "i915", "lima", "msm", "msm_dpu", "msm_mdp", "nouveau",
    "nvidia", "panfrost", "panthor", "radeon", "v3d", "xe",
];
/// Drivers that hold a device for a virtual machine to use.
const RESERVING_DRIVERS: &[&str] = &["vfio-pci", "pci-stub"];
/// By their PCI numbers.
const MAKERS: &[(&str, &str)] = &[("1002", "AMD"), ("10DE", "NVIDIA"), ("8086", "Intel")];
/// ATI's ES1000, which is in servers for the console's sake.
const CONSOLE_CHIP: &str = "1002:515E";
const PCI_DISPLAY_CLASS: u32 = 3;

/// A GPU, as `/sys` describes it.
pub(crate) struct Card {
    /// For people: its maker or driver, and its place.
    pub name: String,
    /// Its kernel driver, if one has taken it.
    pub driver: Option<String>,
    /// The name that its render node has in `/dev/dri`, if the driver offers one.
    pub render_node: Option<String>,
}

/// The GPUs in `/sys` below `root`: those with a render node, and then the rest of the PCI bus.
pub(crate) fn cards(root: &Path) -> Vec<Card> {
    let drawing = entries(&root.join("sys/class/drm")).into_iter().filter_map(|path| {
        let node = path.file_name()?.to_str().filter(|name| name.starts_with("renderD"))?;
        Some((path.join("device").canonicalize().ok()?, Some(node.to_owned())))
    });
    let mut devices: Vec<_> = drawing.collect();
    for path in entries(&root.join("sys/bus/pci/devices")) {
        let is_new = |path: &PathBuf| devices.iter().all(|known| known.0 != *path);
        devices.extend(path.canonicalize().ok().filter(is_new).map(|path| (path, None)));
    }
    devices.into_iter().filter_map(|(path, node)| card(&path, node)).collect()
}

fn card(device: &Path, render_node: Option<String>) -> Option<Card> {
    let properties = fs::read_to_string(device.join("uevent")).ok()?;
    let property =
        |key: &str| properties.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='));
    let (driver, id) = (property("DRIVER"), property("PCI_ID").unwrap_or_default());
    let class = property("PCI_CLASS").and_then(|class| u32::from_str_radix(class, 16).ok());
    let is_display = class.is_some_and(|class| class >> 16 == PCI_DISPLAY_CLASS);
    let maker = MAKERS.iter().find(|maker| is_display && id.starts_with(maker.0));
    let has_driver = |names: &[&str]| driver.is_some_and(|driver| names.contains(&driver));
    let draws =
        maker.is_some() || render_node.is_some() && (has_driver(DRIVERS) || has_virgl(device));
    if !draws || has_driver(RESERVING_DRIVERS) || id == CONSOLE_CHIP {
        return None;
    }
    let kind = maker.map(|maker| maker.1).or(driver)?;
    Some(Card {
        name: format!("the {kind} GPU at {}", device.file_name()?.display()),
        driver: driver.map(str::to_owned),
        render_node,
    })
}

/// Whether it is a virtio GPU whose host draws for it, which the first of its feature bits says.
fn has_virgl(device: &Path) -> bool {
    let features = |path: &PathBuf| fs::read_to_string(path.join("features"));
    entries(device).iter().flat_map(features).any(|bits| bits.starts_with('1'))
}

/// What a folder holds, in order. One that cannot be read holds nothing.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let found = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = found.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}
