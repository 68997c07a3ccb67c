"""Prints MediaPipe's own masks of a file of rgb24 frames, as bytes: reference.py FILE WIDTH HEIGHT"""

import sys
from unittest.mock import MagicMock

import numpy as np

# Only MediaPipe's drawing and its other tasks use these, so they are not installed.
for name in ("cv2", "matplotlib", "matplotlib.pyplot", "sounddevice"):
    sys.modules[name] = MagicMock()

from mediapipe.python.solutions.selfie_segmentation import SelfieSegmentation

frames = np.fromfile(sys.argv[1], np.uint8).reshape(-1, int(sys.argv[3]), int(sys.argv[2]), 3)
with SelfieSegmentation(model_selection=1) as network:
    for frame in frames:
        mask = network.process(frame).segmentation_mask
        sys.stdout.buffer.write((mask * 255).round().astype(np.uint8).tobytes())
