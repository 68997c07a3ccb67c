//! The steps and waits of the lanes: the one list that spans are named from.

use tracing::{info_span, span::EnteredSpan};

macro_rules! steps {
    ($($step:ident $name:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Step {
            $($step,)+
        }

        impl Step {
            /// Opens the step's span, which lasts until it is dropped.
            pub fn begin(self, frame: Option<u64>, slot: Option<usize>) -> EnteredSpan {
                match self {
                    $(Self::$step => info_span!(target: "trilane", $name, frame, slot),)+
                }
                .entered()
            }
        }
    };
}

steps! {
    WaitUploadBuffer   "wait: upload buffer";
    Read               "read";
    WaitFreeInput      "wait: free input slot";
    WaitInputFence     "wait: fence of the last draw";
    Upload             "upload";
    WaitFullInput      "wait: uploaded frame";
    WaitUploadFence    "wait: upload fence";
    WaitFreeOutput     "wait: free output slot";
    WaitOutputFence    "wait: fence of the last readback";
    WaitUniforms       "wait: uniform buffer";
    Render             "render";
    WaitFullOutput     "wait: rendered frame";
    WaitRenderFence    "wait: render fence";
    Readback           "readback";
    WaitReadbackBuffer "wait: readback buffer";
    WaitSink           "wait: sink";
    WaitWorker         "wait: source or sink";
    WaitReadFrame      "wait: frame read back";
    Write              "write";
}
