//! How a request names a parameter: `EFFECT.PARAMETER`.

use crate::{
    effect::Effect,
    error::{Result, bail, excerpt},
    names::unknown_name,
};

/// An effect goes by its name with no extension or, if another has that too, by its place from 1.
pub(super) fn addresses(effects: &[Effect]) -> Vec<String> {
    let address = |(place, effect): (usize, &Effect)| {
        let is_alone = effects.iter().filter(|other| stem(other) == stem(effect)).count() == 1;
        let is_name = is_alone && stem(effect).parse::<usize>().is_err();
        if is_name { stem(effect).to_owned() } else { place.to_string() }
    };
    (1..).zip(effects).map(address).collect()
}

fn stem(effect: &Effect) -> &str {
    effect.name().rsplit_once('.').map_or(effect.name(), |(stem, _)| stem)
}

/// `key` is `EFFECT.PARAMETER`.
pub(super) fn set(effects: &mut [&mut Effect], key: &str, value: &str) -> Result<()> {
    let Some((name, parameter)) = key.rsplit_once('.') else {
        bail!(Usage, "expected EFFECT.PARAMETER, not {}", excerpt(key));
    };
    let places = 1..=effects.len();
    let is_named =
        |place: &usize| [effects[place - 1].name(), stem(effects[place - 1])].contains(&name);
    let place = name.parse().ok().filter(|place| places.contains(place));
    match place.map_or_else(|| places.filter(is_named).collect(), |place| vec![place])[..] {
        [place] => effects[place - 1].set(parameter, value),
        [first, second, ..] => {
            bail!(
                Usage,
                "{} is there more than once; say {first}.{parameter} or {second}.{parameter}",
                excerpt(name)
            )
        }
        [] if effects.is_empty() => bail!(Usage, "the run has no effects"),
        [] => Err(unknown_name(
            "effect",
            name,
            &effects.iter().map(|effect| stem(effect)).collect::<Vec<_>>(),
        )),
    }
}
