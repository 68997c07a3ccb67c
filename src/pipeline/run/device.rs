//! Which GPU a job runs on.

use crate::{
    error::{Error, Result, error},
    gl::{Capabilities, Gpu, diagnose},
    notice::Notices,
    pipeline::{Engine, gpus::is_stand_in},
};

/// The GPU that `engine` names, and what `can_do` made for it. The default, 0, stands for the first that works and of which
/// `can_do` approves. Each one before that gets a warning, and none after it is opened.
/// So does a GPU that is in the machine but out of reach, if software GL is all that there is.
pub(crate) fn choose<T>(
    engine: &Engine,
    notices: &Notices,
    can_do: impl Fn(&Capabilities) -> Result<T>,
) -> Result<(Gpu, T)> {
    if engine.gpu != 0 {
        let gpu = Gpu::open(engine.gpu)?;
        return can_do(gpu.capabilities()).map(|made| (gpu, made));
    }
    let (gpu, made) = first_able(Gpu::all()?, notices, can_do)?;
    if gpu.number() == 0 && is_stand_in(&gpu) {
        for unusable in diagnose() {
            notices.warn(format_args!("drawing on the CPU, since {unusable}"));
        }
    }
    Ok((gpu, made))
}

fn first_able<T>(
    gpus: impl Iterator<Item = Result<Gpu>>,
    notices: &Notices,
    can_do: impl Fn(&Capabilities) -> Result<T>,
) -> Result<(Gpu, T)> {
    let mut refusals: Vec<Error> = Vec::new();
    // If none will do, the limit of a GPU that works says more than the fault of one that does not.
    let mut first_limit = None;
    for gpu in gpus {
        match gpu.map(|gpu| (can_do(gpu.capabilities()), gpu)) {
            Ok((Ok(made), gpu)) => {
                let (taken, renderer) = (refusals.len(), &gpu.capabilities().renderer);
                for (number, cause) in refusals.iter().enumerate() {
                    notices.warn(format_args!(
                        "using GPU {taken}, {renderer}, since GPU {number} cannot do this job: {cause}"
                    ));
                }
                return Ok((gpu, made));
            }
            Ok((Err(limit), _)) => {
                first_limit.get_or_insert_with(|| limit.clone());
                refusals.push(limit);
            }
            Err(fault) => refusals.push(fault),
        }
    }
    let cause = first_limit.or(refusals.into_iter().next());
    Err(cause.unwrap_or_else(|| error!(Gpu, "there is no GPU")))
}

#[cfg(test)]
mod tests {
    use std::{
        cell::Cell,
        iter,
        sync::{Arc, Mutex},
    };

    use super::*;
    use crate::error::bail;

    fn collecting() -> (Notices, Arc<Mutex<Vec<String>>>) {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let list = warnings.clone();
        (Notices::new(move |_, text| list.lock().unwrap().push(text.to_owned())), warnings)
    }

    #[test]
    fn each_gpu_that_is_passed_over_gets_a_warning_and_none_after_the_taken_one_is_opened() {
        let gpus = [Err(error!(Gpu, "too old")), Gpu::open(0), Gpu::open(0)];
        let gpus = gpus.into_iter().chain(iter::from_fn(|| panic!("a fourth was opened")));
        let ((notices, warnings), is_first) = (collecting(), Cell::new(true));
        let can_do = |_: &_| if is_first.take() { bail!(Gpu, "too wide") } else { Ok(()) };
        let (gpu, ()) = first_able(gpus, &notices, can_do).unwrap();
        let using = format!("using GPU 2, {}, since", gpu.capabilities().renderer);
        assert_eq!(
            *warnings.lock().unwrap(),
            [
                format!("{using} GPU 0 cannot do this job: too old"),
                format!("{using} GPU 1 cannot do this job: too wide")
            ]
        );
    }

    #[test]
    fn if_none_will_do_the_error_is_the_limit_of_one_that_works() {
        let (notices, warnings) = collecting();
        let gpus = [Err(error!(Gpu, "too old")), Gpu::open(0)];
        let failure = first_able::<()>(gpus.into_iter(), &notices, |_| bail!(Gpu, "too wide"));
        assert_eq!(failure.err().unwrap().to_string(), "too wide");
        assert!(warnings.lock().unwrap().is_empty());
    }

    #[test]
    fn a_thread_with_a_context_can_choose_and_keeps_its_context() {
        let gl = Gpu::open(0).unwrap().context().unwrap();
        let (gpu, ()) = choose(&Engine::default(), &Notices::default(), |_| Ok(())).unwrap();
        assert_eq!(gpu.capabilities().renderer, gl.capabilities().renderer);
        assert!(crate::gl::Fence::new(&gl).is_ok());
    }
}
