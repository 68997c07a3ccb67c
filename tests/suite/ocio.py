"""Applies colour files in a row to rgb24 on standard input with OpenColorIO, and writes 32-bit floats.

Exits with 3 if OpenColorIO refuses one.
"""

import os
import sys

import numpy as np
import PyOpenColorIO as ocio

files = ocio.GroupTransform()
for name in sys.argv[1:]:
    # A CLF says itself how it is interpolated.
    interpolation = ocio.INTERP_DEFAULT if name.endswith(".clf") else ocio.INTERP_BEST
    files.appendTransform(ocio.FileTransform(os.path.abspath(name), interpolation=interpolation))
try:
    processor = ocio.Config.CreateRaw().getProcessor(files)
except ocio.Exception:
    sys.exit(3)
pixels = np.frombuffer(sys.stdin.buffer.read(), np.uint8).astype(np.float32) / 255
processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(pixels)
sys.stdout.buffer.write(pixels.tobytes())
