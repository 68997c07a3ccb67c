//! A camera's controls, by the names that v4l2-ctl gives them.
#![allow(unsafe_code)]

use std::{collections::BTreeMap, io};

use v4l::{v4l_sys::*, v4l2::vidioc};

use super::device::{Device, MAX_ENTRIES, Zeroed, text};
use crate::{
    error::{Result, bail, error, excerpt},
    io::CameraControl,
    names::unknown_name,
};

/// The kinds of control whose value is a number of 32 bits.
const KINDS: [(u32, &str); 5] = [
    (v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER, "integer"),
    (v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN, "boolean"),
    (v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU, "menu"),
    (v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER_MENU, "menu"),
    (v4l2_ctrl_type_V4L2_CTRL_TYPE_BUTTON, "button"),
];

/// `White Balance, Auto` is `white_balance_auto`.
fn identifier(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// Each control, with the driver's number for it.
pub(super) fn list(device: &Device) -> Vec<(u32, CameraControl)> {
    let next = |id: u32| {
        let request = v4l2_queryctrl { id: id | V4L2_CTRL_FLAG_NEXT_CTRL, ..Zeroed::zeroed() };
        // SAFETY: the request's own type.
        unsafe { device.ioctl(vidioc::VIDIOC_QUERYCTRL, request) }
    };
    // A webcam may list a control that it then fails to describe. Those after it still count.
    let is_broken = |found: &io::Result<_>| {
        found.as_ref().is_err_and(|cause: &io::Error| cause.raw_os_error() != Some(libc::EINVAL))
    };
    let after = |id: u32| {
        let found = (id..id.saturating_add(MAX_ENTRIES)).map(next).find(|found| !is_broken(found));
        found?.ok().filter(|found| found.id > id)
    };
    let describe = |found: v4l2_queryctrl| {
        let &(_, kind) = KINDS
            .iter()
            .find(|kind| kind.0 == found.type_ && found.flags & V4L2_CTRL_FLAG_DISABLED == 0)?;
        // SAFETY: the request's own type.
        let value =
            unsafe { device.ioctl(vidioc::VIDIOC_G_CTRL, v4l2_control { id: found.id, value: 0 }) };
        let control = CameraControl {
            name: identifier(&text(&found.name)),
            kind,
            min: found.minimum,
            max: found.maximum,
            step: found.step,
            default: found.default_value,
            value: value.ok().map(|control| control.value),
            menu: if kind == "menu" { menu(device, &found) } else { BTreeMap::new() },
        };
        Some((found.id, control))
    };
    std::iter::successors(after(0), |found| after(found.id)).filter_map(describe).collect()
}

fn menu(device: &Device, control: &v4l2_queryctrl) -> BTreeMap<i32, String> {
    let item = |index: i32| {
        let request = v4l2_querymenu { id: control.id, index: index as u32, ..Zeroed::zeroed() };
        // SAFETY: the request's own type; the control's type says which member of the union it has.
        unsafe {
            let found = device.ioctl(vidioc::VIDIOC_QUERYMENU, request).ok()?.__bindgen_anon_1;
            let is_named = control.type_ == v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU;
            Some((index, if is_named { text(&found.name) } else { { found.value }.to_string() }))
        }
    };
    (control.minimum..=control.maximum).take(MAX_ENTRIES as usize).filter_map(item).collect()
}

/// Checks them all, and then sets them in order, since one may unlock the next.
pub(super) fn set(device: &Device, settings: &[(String, String)]) -> Result<()> {
    let controls = if settings.is_empty() { Vec::new() } else { list(device) };
    let resolve = |(name, value): &(String, String)| {
        let names: Vec<_> = controls.iter().map(|(_, control)| control.name.as_str()).collect();
        let found = controls.iter().find(|(_, control)| control.name == identifier(name));
        let (id, control) = found.ok_or_else(|| unknown_name("control", name, &names))?;
        Ok((&control.name, v4l2_control { id: *id, value: number(control, value)? }))
    };
    for (name, request) in settings.iter().map(resolve).collect::<Result<Vec<_>>>()? {
        // SAFETY: the request's own type.
        let set = unsafe { device.ioctl(vidioc::VIDIOC_S_CTRL, request) };
        set.map_err(|cause| {
            error!(
                Input,
                cause => "cannot set {name} ({cause}); an automatic mode may have to be switched off first"
            )
        })?;
    }
    Ok(())
}

fn number(control: &CameraControl, value: &str) -> Result<i32> {
    let CameraControl { name, kind, min, max, menu, .. } = control;
    let word = identifier(value);
    // The items of an integer menu are numbers, in which a sign counts.
    let named = (menu.iter().find(|(_, item)| *item == value))
        .or_else(|| menu.iter().find(|(_, item)| identifier(item) == word));
    let named = named.map(|(number, _)| *number);
    let truth = ["false", "true"].iter().position(|truth| *truth == word).map(|truth| truth as i32);
    let is_allowed = |number: &i32| {
        *kind == "button"
            || (min..=max).contains(&number) && (menu.is_empty() || menu.contains_key(number))
    };
    match [value.parse().ok(), named, truth].into_iter().flatten().find(is_allowed) {
        Some(number) => Ok(number),
        None => bail!(Usage, "{name} takes {}, not {}", control.choices(), excerpt(value)),
    }
}
