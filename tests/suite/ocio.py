"""Applies a .cube file to rgb24 on standard input with OpenColorIO, and writes 32-bit floats.

Exits with 3 if OpenColorIO refuses the file.
"""

import sys

import numpy as np
import PyOpenColorIO as ocio

transform = ocio.FileTransform(sys.argv[1], interpolation=ocio.INTERP_BEST)
try:
    processor = ocio.Config.CreateRaw().getProcessor(transform)
except ocio.Exception:
    sys.exit(3)
pixels = np.frombuffer(sys.stdin.buffer.read(), np.uint8).astype(np.float32) / 255
processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(pixels)
sys.stdout.buffer.write(pixels.tobytes())
