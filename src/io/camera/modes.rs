//! The modes that a camera has, and which of them to take.

use super::{
    device::{Device, Offer},
    formats,
};
use crate::{
    error::{Result, bail},
    io::{CameraFormat, CameraMode},
    names::list,
    options::InputOptions,
    video::{Model, Ratio, Size},
};

/// What is tried where a driver gives a range.
const USUAL_SIZES: [Size; 4] =
    [Size::new(640, 360), Size::new(640, 480), Size::new(1280, 720), Size::new(1920, 1080)];
const USUAL_RATE: Ratio = Ratio::whole(30);
/// Rates this close are the same to a user: 30000/1001 is 30.
const CLOSE: f64 = 0.005;

/// A mode, and the driver's code for its format.
pub(super) type Coded = (u32, CameraMode);

/// In the order of preference of their formats. `options` has the values to try in a range.
pub(super) fn offered(device: &Device, options: &InputOptions) -> Vec<Coded> {
    let (fourccs, current) = (device.fourccs(), device.format().ok());
    let mut modes: Vec<Coded> = Vec::new();
    for (preferred, format) in formats::known().filter(|known| fourccs.contains(&known.0)) {
        // Of two codes for one format, the one that the camera is in will do.
        let is_same = |code: &u32| formats::known().any(|known| known == (*code, format));
        let fourcc = current.map(|now| now.fourcc).filter(is_same).unwrap_or(preferred);
        let sizes = match device.sizes(fourcc) {
            Offer::List(sizes) if !sizes.is_empty() => sizes,
            Offer::List(_) => {
                Vec::from_iter(options.size.or(current.map(|now| Size::new(now.width, now.height))))
            }
            Offer::Range { least, most, step } => {
                let fits = |size: &Size| {
                    (0..2).all(|axis| {
                        let [wanted, least, most, step] =
                            [*size, least, most, step].map(|size| size.sides()[axis]);
                        (least..=most).contains(&wanted) && (wanted - least).is_multiple_of(step)
                    })
                };
                // A scaler may go far beyond the picture that there is.
                let native = device.native().map(|native| native.0);
                let whole = native.filter(fits).unwrap_or(most);
                let is_within =
                    |size: &Size| size.width <= whole.width && size.height <= whole.height;
                let usual =
                    USUAL_SIZES.into_iter().filter(is_within).chain(options.size).chain([whole]);
                usual.filter(fits).collect()
            }
        };
        for size in sizes.into_iter().filter(|size| size.checked().is_ok()) {
            let rates = match device.rates(fourcc, size) {
                Offer::List(rates) => rates,
                Offer::Range { least, most, .. } => {
                    let usual = [USUAL_RATE].into_iter().chain(options.rate).chain([most]);
                    usual
                        .filter(|rate| (least.as_f64()..=most.as_f64()).contains(&rate.as_f64()))
                        .collect()
                }
            };
            if !modes.iter().any(|(_, mode)| (mode.format, mode.size) == (format, size)) {
                modes.push((fourcc, CameraMode { format, size, rates }));
            }
        }
    }
    modes
}

/// Of the modes that `options` allow: the largest up to 1080p that reaches 30 fps, raw before
/// compressed. If none does, the fastest. The rate is unknown if the driver lists none.
pub(super) fn choose(modes: &[Coded], options: &InputOptions) -> Result<(Coded, Option<Ratio>)> {
    let wanted =
        options.camera_codec.map(CameraFormat::Coded).or(options.format.map(CameraFormat::Raw));
    let goal = options.rate.unwrap_or(USUAL_RATE).as_f64();
    let candidate = |coded: &Coded| {
        let CameraMode { format, size, rates } = &coded.1;
        let by_speed = |a: &&Ratio, b: &&Ratio| a.as_f64().total_cmp(&b.as_f64());
        let enough =
            rates.iter().filter(|rate| rate.as_f64() >= goal * (1.0 - CLOSE)).min_by(by_speed);
        let exact = rates.iter().find(|rate| rate.as_f64() == goal);
        let rate = exact.or(enough).or(rates.iter().max_by(by_speed)).copied();
        let is_close = rate.is_none_or(|rate| (rate.as_f64() / goal - 1.0).abs() <= CLOSE);
        let is_allowed = wanted.is_none_or(|wanted| wanted == *format)
            && options.size.is_none_or(|wanted| wanted == *size)
            && (options.rate.is_none() || is_close);

        let (area, fits) =
            (i64::from(size.width * size.height), size.width * size.height <= 1920 * 1080);
        let speed = rate.map_or(goal, Ratio::as_f64).min(goal * (1.0 - CLOSE));
        let has_color = !matches!(format, CameraFormat::Raw(raw) if raw.model() == Model::Gray);
        is_allowed.then(|| {
            (
                (has_color, fits, (speed * 1000.0) as i64, if fits { area } else { -area }),
                coded.clone(),
                rate,
            )
        })
    };
    // Among equals the last wins, which in reverse is the preferred format.
    match modes.iter().rev().filter_map(candidate).max_by_key(|candidate| candidate.0) {
        Some((_, coded, rate)) => Ok((coded, rate.or(options.rate))),
        None if modes.is_empty() => bail!(Input, "it has no format that trilane reads"),
        None => {
            let asked = [
                options.size.map(|size| size.to_string()),
                wanted.map(|format| format.to_string()),
                options.rate.map(|rate| format!("{rate} fps")),
            ];
            let modes: Vec<_> = modes.iter().map(|coded| coded.1.clone()).collect();
            bail!(
                Input,
                "it has no {} mode; it has {}",
                asked.into_iter().flatten().collect::<Vec<_>>().join(" "),
                summary(&modes)
            );
        }
    }
}

fn summary(modes: &[CameraMode]) -> String {
    let groups = CameraMode::grouped(modes).into_iter();
    groups
        .map(|(formats, sizes)| format!("{} in {}", sizes.join(", "), list(&formats)))
        .collect::<Vec<_>>()
        .join("; ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(modes: &[(&str, &str, &str)], set: impl Fn(&mut InputOptions)) -> String {
        let mode = |&(format, size, rates): &(&str, &str, &str)| {
            let rates = rates.split(' ').map(|rate| rate.parse().unwrap()).collect();
            (0, CameraMode { format: format.parse().unwrap(), size: size.parse().unwrap(), rates })
        };
        let mut options = InputOptions::default();
        set(&mut options);
        match choose(&modes.iter().map(mode).collect::<Vec<_>>(), &options) {
            Ok(((_, mode), rate)) => format!("{} {} {}", mode.format, mode.size, rate.unwrap()),
            Err(cause) => cause.to_string(),
        }
    }

    #[test]
    fn the_best_is_the_largest_up_to_1080p_at_30_fps_and_raw_if_it_can_be() {
        let webcam = [
            ("yuyv422", "640x480", "60 30 15"),
            ("yuyv422", "1920x1080", "5"),
            ("mjpeg", "640x480", "30"),
            ("mjpeg", "1920x1080", "60 30000/1001"),
            ("mjpeg", "3840x2160", "30"),
        ];
        assert_eq!(chosen(&webcam, |_| {}), "mjpeg 1920x1080 30000/1001");
        assert_eq!(chosen(&webcam[..3], |_| {}), "yuyv422 640x480 30");
        assert_eq!(
            chosen(&webcam, |options| options.rate = "5".parse().ok()),
            "yuyv422 1920x1080 5"
        );
        assert_eq!(
            chosen(&[("nv12", "640x480", "25"), ("nv12", "1280x720", "10")], |_| {}),
            "nv12 640x480 25"
        );
        let refusal = chosen(&webcam[..2], |options| options.size = "8x8".parse().ok());
        assert_eq!(
            refusal,
            "it has no 8x8 mode; it has 640x480 (60 30 15 fps), 1920x1080 (5 fps) in yuyv422"
        );
    }
}
