//! Why a machine that has a GPU is left with software GL, and what would mend that.
//!
//! EGL leaves out a device that it cannot open and gives no reason. So this follows each GPU from
//! the kernel up to the GL driver, and names the first link that is missing. It only looks at files,
//! all below one root folder, and is of use only once EGL has given no hardware.

use std::{
    env, fmt,
    fs::{self, File},
    os::unix::fs::MetadataExt,
    path::Path,
};

use serde::Serialize;

use super::hardware::{Card, cards, entries};

/// Where libglvnd finds a file for each EGL driver.
const VENDOR_FOLDERS: [&str; 2] = ["etc/glvnd/egl_vendor.d", "usr/share/glvnd/egl_vendor.d"];

/// A GPU that is there but cannot be used. Serialized, this is an entry of `unusable_gpus` in
/// `trilane devices --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct UnusableGpu {
    /// Which it is, as far as that is known.
    pub name: String,
    /// The cause, and what to do about it.
    pub problem: String,
}

impl fmt::Display for UnusableGpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} cannot be used: {}", self.name, self.problem)
    }
}

/// What keeps each GPU of this machine from EGL, given that EGL has none of them. There is nothing
/// to explain if the environment asks for software GL.
pub(crate) fn diagnose() -> Vec<UnusableGpu> {
    diagnose_below(Path::new("/"), |name| env::var(name).unwrap_or_default())
}

/// By Mesa's environment variables, whose values `variable` gives.
pub(crate) fn is_software_asked_for(variable: impl Fn(&str) -> String) -> bool {
    ["1", "y", "yes", "t", "true"]
        .contains(&variable("LIBGL_ALWAYS_SOFTWARE").to_lowercase().as_str())
        || ["llvmpipe", "softpipe"].contains(&variable("GALLIUM_DRIVER").as_str())
}

fn diagnose_below(root: &Path, variable: impl Fn(&str) -> String) -> Vec<UnusableGpu> {
    if is_software_asked_for(&variable) {
        return Vec::new();
    }
    if root.join("dev/dxg").exists() {
        let problem = match variable("GALLIUM_DRIVER").as_str() {
            "d3d12" => "Direct3D offers no hardware; update the GPU's driver in Windows",
            _ => "Mesa reaches it only through its Direct3D driver; set GALLIUM_DRIVER=d3d12",
        };
        return vec![UnusableGpu { name: "the GPU of WSL 2".into(), problem: problem.into() }];
    }
    let explain = |card: Card| UnusableGpu { problem: problem(root, &card), name: card.name };
    cards(root).into_iter().map(explain).collect()
}

fn problem(root: &Path, card: &Card) -> String {
    match (card.driver.as_deref(), &card.render_node) {
        (Some("nvidia"), _) => nvidia_problem(root),
        (Some(driver), Some(node)) => {
            let passing = "start it with the device /dev/dri";
            node_problem(root, &format!("dev/dri/{node}"), passing).unwrap_or_else(|| {
                format!(
                    "Mesa has no working driver for it ({driver}); install or update Mesa's drivers \
                     (Debian and Ubuntu: libgl1-mesa-dri)"
                )
            })
        }
        (Some(driver), None) => format!(
            "its kernel driver, {driver}, offers no render node; `dmesg` may say why, such as missing firmware"
        ),
        (None, _) => "no kernel driver has taken it; install its driver and firmware, and boot \
                      without `nomodeset`"
            .into(),
    }
}

/// NVIDIA's own driver has its own nodes and its own EGL library, and needs no render node.
fn nvidia_problem(root: &Path) -> String {
    const CAPABILITY: &str = "NVIDIA_DRIVER_CAPABILITIES=all";
    let names_nvidia = |text: String| text.contains("libEGL_nvidia");
    let vendor_files = VENDOR_FOLDERS.iter().flat_map(|folder| entries(&root.join(folder)));
    let has_library = vendor_files.flat_map(fs::read_to_string).any(names_nvidia);
    let passing = format!("start it with NVIDIA's container toolkit and {CAPABILITY}");
    node_problem(root, "dev/nvidiactl", &passing).unwrap_or_else(|| match has_library {
        true => "NVIDIA's EGL driver does not start; check with `nvidia-smi` that the libraries \
                 match the kernel's driver, and reboot after an update"
            .into(),
        false => format!(
            "NVIDIA's EGL driver is not installed; install it (Debian: libegl-nvidia0, Ubuntu: \
             libnvidia-gl-VERSION), or give a container {CAPABILITY}"
        ),
    })
}

/// Why a device node cannot be opened, if it cannot. `passing` says how a container gets it.
fn node_problem(root: &Path, node: &str, passing: &str) -> Option<String> {
    let path = root.join(node);
    let cause = File::options().read(true).write(true).open(&path).err()?;
    Some(match cause.raw_os_error() {
        Some(libc::ENOENT) => format!("/{node} is missing; if this is a container, {passing}"),
        Some(libc::EPERM) => format!("/{node} is barred; if this is a container, {passing}"),
        Some(libc::EACCES) => format!("no permission to open /{node}; {}", access(root, &path)),
        _ => format!("/{node} does not open ({cause}); `dmesg` may say why"),
    })
}

/// How to get the right to open `node`.
fn access(root: &Path, node: &Path) -> String {
    let is_for_group = |found: &fs::Metadata| found.mode() & 0o060 == 0o060;
    let Some(id) = node.metadata().ok().filter(is_for_group).map(|found| found.gid().to_string())
    else {
        return "have it opened to a group of yours, usually `render`".into();
    };
    // A line is `name:password:id:members`.
    let groups = fs::read_to_string(root.join("etc/group")).unwrap_or_default();
    let line = groups.lines().find(|line| line.split(':').nth(2) == Some(&id));
    match line.and_then(|line| line.split(':').next()) {
        Some(name) => format!("join its group (sudo usermod -aG {name} $USER) and log in again"),
        None => format!("join its group, number {id}; a container takes that when it is started"),
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use tempfile::TempDir;

    use super::*;

    const INTEL: &str = "DRIVER=i915\nPCI_CLASS=30000\nPCI_ID=8086:9A49\n";
    const NVIDIA: &str = "DRIVER=nvidia\nPCI_CLASS=30200\nPCI_ID=10DE:1EB8\n";

    /// A made-up machine.
    struct Tree(TempDir);

    impl Tree {
        fn new() -> Self {
            Self(TempDir::new().unwrap())
        }

        fn file(self, path: &str, text: &str) -> Self {
            let path = self.0.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
            self
        }

        fn link(self, path: &str, device: &str) -> Self {
            let path = self.0.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            symlink(self.0.path().join("sys/devices").join(device), path).unwrap();
            self
        }

        fn device(self, name: &str, properties: &str) -> Self {
            let tree = self.file(&format!("sys/devices/{name}/uevent"), properties);
            match properties.contains("PCI_ID") {
                true => tree.link(&format!("sys/bus/pci/devices/{name}"), name),
                false => tree,
            }
        }

        /// A device for which the kernel has the render node 128.
        fn drawing(name: &str, properties: &str) -> Self {
            Self::new().device(name, properties).link("sys/class/drm/renderD128/device", name)
        }

        fn diagnosis(&self, variables: &[(&str, &str)]) -> Vec<String> {
            let value = |name: &str| variables.iter().find(|one| one.0 == name).map(|one| one.1);
            let found = diagnose_below(self.0.path(), |name| value(name).unwrap_or("").into());
            found.iter().map(ToString::to_string).collect()
        }

        #[track_caller]
        fn says(self, words: &str) -> Self {
            let found = self.diagnosis(&[]);
            assert!(found.len() == 1 && found[0].contains(words), "{found:?}");
            self
        }
    }

    #[test]
    fn a_machine_with_nothing_that_draws_has_nothing_to_explain() {
        let machines = [
            Tree::new(),
            Tree::new().device("aspeed", "DRIVER=ast\nPCI_CLASS=30000\nPCI_ID=1A03:2000\n"),
            Tree::new().device("network", "DRIVER=e1000e\nPCI_CLASS=20000\nPCI_ID=8086:15BB\n"),
            Tree::new().device("guests", &NVIDIA.replace("nvidia", "vfio-pci")),
            Tree::drawing("es1000", "DRIVER=radeon\nPCI_CLASS=30000\nPCI_ID=1002:515E\n"),
            Tree::drawing("vgem", "MODALIAS=platform:vgem\n"),
            Tree::drawing("screen", "DRIVER=virtio-pci\nPCI_CLASS=30000\nPCI_ID=1AF4:1050\n")
                .file("sys/devices/screen/virtio0/features", "0100\n"),
        ];
        for machine in machines {
            assert_eq!(machine.diagnosis(&[]), [""; 0]);
        }
    }

    #[test]
    fn a_container_is_told_to_take_the_render_node() {
        Tree::drawing("0000:00:02.0", INTEL)
            .says("the Intel GPU at 0000:00:02.0 cannot be used: /dev/dri/renderD128 is missing")
            .says("container, start it with the device /dev/dri");
        Tree::drawing("fec00000.v3d", "DRIVER=v3d\n").says("the v3d GPU at fec00000.v3d");
        Tree::drawing("virgl", "DRIVER=virtio-pci\nPCI_CLASS=30000\nPCI_ID=1AF4:1050\n")
            .file("sys/devices/virgl/virtio0/features", "1100\n")
            .says("is missing");
    }

    #[test]
    fn a_node_that_opens_puts_the_blame_on_mesa_and_no_node_on_the_kernel() {
        Tree::drawing("gpu", INTEL).file("dev/dri/renderD128", "").says("driver for it (i915)");
        Tree::new().device("gpu", INTEL).says("i915, offers no render node");
        Tree::new().device("gpu", "PCI_CLASS=38000\nPCI_ID=1002:164E\n").says("no kernel driver");
    }

    #[test]
    fn a_forbidden_node_names_its_group() {
        let tree = Tree::drawing("gpu", INTEL).file("dev/dri/renderD128", "");
        let node = tree.0.path().join("dev/dri/renderD128");
        let groups = format!("video:x:999999:\nrender:x:{}:ann\n", node.metadata().unwrap().gid());
        let tree = tree.file("etc/group", &groups);
        fs::set_permissions(tree.0.path(), PermissionsExt::from_mode(0o755)).unwrap();
        fs::set_permissions(&node, PermissionsExt::from_mode(0o060)).unwrap();
        // Root may open anything, so its thread passes for nobody. Anyone else is the node's owner,
        // who has no rights here, and for whom these calls do nothing.
        // SAFETY: the calls take plain numbers, and change this thread alone.
        let pass_for = |id| unsafe { (libc::setfsgid(id), libc::setfsuid(id)) };
        pass_for(65534);
        let found = tree.diagnosis(&[]);
        pass_for(0);
        assert!(found[0].contains("no permission to open /dev/dri/renderD128"), "{found:?}");
        assert!(found[0].contains("usermod -aG render $USER"), "{found:?}");
        let tree = tree.file("etc/group", "");
        assert!(access(tree.0.path(), &node).contains("join its group, number"));
        fs::set_permissions(&node, PermissionsExt::from_mode(0o600)).unwrap();
        assert!(access(tree.0.path(), &node).contains("opened to a group"));
    }

    #[test]
    fn nvidias_driver_is_followed_from_its_node_to_its_library() {
        Tree::new()
            .device("gpu", NVIDIA)
            .says("/dev/nvidiactl is missing")
            .file("dev/nvidiactl", "")
            .file("usr/share/glvnd/egl_vendor.d/50_mesa.json", "libEGL_mesa.so.0")
            .says("NVIDIA's EGL driver is not installed")
            .file("usr/share/glvnd/egl_vendor.d/10_nvidia.json", "libEGL_nvidia.so.0")
            .says("does not start");
    }

    #[test]
    fn wsl_is_told_to_use_direct3d() {
        let tree = Tree::new().file("dev/dxg", "").says("set GALLIUM_DRIVER=d3d12");
        assert!(tree.diagnosis(&[("GALLIUM_DRIVER", "d3d12")])[0].contains("driver in Windows"));
    }

    #[test]
    fn whoever_asks_for_software_is_told_nothing() {
        let tree = Tree::drawing("gpu", INTEL);
        let count = |name, value| tree.diagnosis(&[(name, value)]).len();
        assert_eq!(
            ["1", "TRUE", "0"].map(|value| count("LIBGL_ALWAYS_SOFTWARE", value)),
            [0, 0, 1]
        );
        assert_eq!(["llvmpipe", "zink"].map(|value| count("GALLIUM_DRIVER", value)), [0, 1]);
    }
}
