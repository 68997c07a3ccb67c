//! Makes the choices that the [`Engine`](crate::Engine) leaves open, and says why.
//!
//! | Choice | Software GL, and GPUs that share the CPU's memory | A graphics card |
//! |---|---|---|
//! | passes | draws | compute shaders, if they were measured to be much faster |
//! | transfers | as the strategies' own defaults | in place where that was the fastest: the stores, and the loads too if one kernel reads each byte once |
//! | threading | three contexts | one, for a file whose frames are predicted to be faster so |
//! | batch | one frame | up to four, for a file in three contexts, likewise |

use crate::{
    error::{Result, bail},
    gl::{Capabilities, Gpu},
    pipeline::{
        Calibration, Job, Threading,
        calibration::{Load, calibration},
    },
    render::{Driver, Passes},
    transfer::{Readback, StagingOptions, Strategy, Upload},
};
use std::sync::atomic::Ordering::Relaxed;

/// A compute shader stores through no render target, and so loses what hardware does for those.
const LEAST_COMPUTE_GAIN: f64 = 1.5;
/// Three contexts, with a frame in each hand-over, stay unless something else is this much faster.
const LEAST_GAIN: f64 = 1.05;

pub(crate) struct Setup {
    pub threading: Threading,
    pub upload: Upload,
    pub staging: StagingOptions,
    /// What the GLSL is written for.
    pub driver: Driver,
    /// How many frames go in one hand-over.
    pub batch: usize,
    pub calibration: Option<Calibration>,
    /// What [`weigh`](Self::weigh) may still do: take one context, and make batches up to this size.
    may_take_one_context: bool,
    pub largest_batch: usize,
}

impl Setup {
    /// All that can be chosen before the shaders are compiled. The passes `are_fixed` unless the
    /// job is steered or has render steps.
    pub fn new(job: &Job, gpu: &Gpu, has_preview: bool, are_fixed: bool) -> Result<Self> {
        let (engine, plan, driver) = (&job.engine, &job.plan, gpu.capabilities());
        let threading = engine.threading.unwrap_or(Threading::usual(driver));
        let is_open = threading == Threading::Shared
            && !job.policy.drops_frames()
            && are_fixed
            && !has_preview;
        let may_take_one_context = is_open && engine.threading.is_none();
        let may_batch = is_open && job.is_file && engine.ring > 1;
        let largest_batch = if may_batch { Calibration::largest_batch(bytes(job)) } else { 1 };
        let needs_figures = engine.passes == Passes::Auto && !plan.passes.is_empty()
            || may_take_one_context
            || largest_batch > 1
            || job.observer.is_tracing();
        let calibration = needs_figures.then(|| calibration(gpu, &job.notices)).flatten();
        let dispatches = dispatches(job, driver, calibration.as_ref())?;

        let staging = plan.staging(Readback::choose(engine.readback, driver)?);
        let can_store = dispatches && !has_preview && staging.size <= driver.max_storage_bytes;
        // What is done in place is done in the host's memory.
        let comes_on_device = job.inputs.iter().any(|input| input.stays_on_device.load(Relaxed));
        let mut setup = Self {
            threading,
            upload: if comes_on_device {
                Upload::choose(None, driver)?
            } else {
                plan.upload(engine.upload, driver)?
            },
            staging,
            driver: Driver { dispatches, ..Driver::new(driver) },
            batch: 1,
            may_take_one_context: may_take_one_context && calibration.is_some(),
            largest_batch: if calibration.is_some() { largest_batch } else { 1 },
            calibration,
        };
        if setup.may_take_one_context
            && can_store
            && (engine.upload, engine.readback) == (None, None)
            && plan.packs_every_output()
            && job.cuda.is_none()
        {
            let can_load = !comes_on_device
                && plan.streams()
                && plan.upload(Some(Upload::InPlace), driver).is_ok();
            setup.consider_in_place(job, can_load);
        }
        setup.driver.reads_in_place = setup.upload == Upload::InPlace;
        setup.driver.stores_in_place = can_store && setup.staging.readback == Readback::InPlace;
        Ok(setup)
    }

    /// The passes' time is not known yet, so each way must hold its own both with no work and with much.
    fn consider_in_place(&mut self, job: &Job, can_load: bool) {
        let Some(card @ Calibration { in_place: Some(in_place), .. }) = &self.calibration else {
            return;
        };
        let loads = card.light_and_heavy(bytes(job));
        let times = |way| loads.map(|load| card.predict(way, load, 1));
        let (in_place, one) = (times(*in_place), times(card.one_context));
        let three = loads.map(|load| card.predict_three(load).unwrap_or(f64::INFINITY));
        let others = [0, 1].map(|load| one[load].min(three[load]));
        if in_place[0] * LEAST_GAIN >= others[0] || in_place[1] > others[1] * LEAST_GAIN {
            return;
        }
        if can_load {
            job.notices.detail(format_args!(
                "one context, whose kernel works on the frames in place: on this GPU that takes \
                 {:.2} ms a frame, and {:.2} ms with transfers",
                in_place[0], others[0]
            ));
            (self.upload, self.staging.readback) = (Upload::InPlace, Readback::InPlace);
            (self.threading, self.may_take_one_context, self.largest_batch) =
                (Threading::Worker, false, 1);
        } else if one == others {
            // Three contexts would hide a readback, but here they never win.
            self.staging.readback = Readback::InPlace;
        }
    }

    /// Chooses what depends on how long a frame's passes take, which `time` measures in milliseconds.
    pub fn weigh(&mut self, job: &Job, time: impl FnOnce() -> Result<f64>) -> Result<()> {
        let Some(card @ Calibration { three_contexts: Some(three), .. }) = &self.calibration else {
            return Ok(());
        };
        if self.threading != Threading::Shared
            || !self.may_take_one_context && self.largest_batch == 1
        {
            return Ok(());
        }
        let load = Load { bytes: bytes(job), passes_ms: time()? };
        let [single, batched] =
            [1, self.largest_batch].map(|batch| card.predict(*three, load, batch));
        // The batched time is the least that can be hoped for, since each transfer may still take a
        // turn of its own. So it is not weighed against one context.
        let one = card.predict(card.one_context, load, 1);
        let three = card.predict_three(load).unwrap_or(single);
        let verdict = if self.may_take_one_context && one * LEAST_GAIN < three {
            self.threading = Threading::Worker;
            "one context".into()
        } else if batched * LEAST_GAIN < single {
            self.batch = self.largest_batch;
            format!("three contexts, and {} frames in each hand-over", self.batch)
        } else {
            "three contexts".into()
        };
        job.notices.detail(format_args!(
            "{verdict}: the passes take {:.2} ms, so on this GPU a frame takes {one:.2} ms in one \
             context and {three:.2} ms in three",
            load.passes_ms
        ));
        Ok(())
    }
}

/// What crosses the bus for each frame.
fn bytes(job: &Job) -> usize {
    job.plan.inputs.iter().map(|input| input.packing.end).sum::<usize>() + job.plan.output_bytes
}

/// Whether passes are to be compute shaders.
fn dispatches(job: &Job, driver: &Capabilities, card: Option<&Calibration>) -> Result<bool> {
    match (job.engine.passes, driver.lacks_for_compute(), card.and_then(Calibration::compute_gain))
    {
        (Passes::Compute, Some(feature), _) => {
            bail!(
                Gpu,
                "{COMPUTE_PASSES} needs {}, which {} lacks",
                feature.extension(),
                driver.renderer
            )
        }
        (Passes::Auto, None, Some(gain)) => {
            let way = if gain >= LEAST_COMPUTE_GAIN { "compute shaders" } else { "draws" };
            job.notices.detail(format_args!(
                "passes are {way}: this GPU computes at {gain:.1} times the speed at which it draws"
            ));
            Ok(gain >= LEAST_COMPUTE_GAIN)
        }
        (asked, ..) => Ok(asked == Passes::Compute),
    }
}
