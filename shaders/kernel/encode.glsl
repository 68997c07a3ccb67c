{# out_peak, out_shift  the target's largest sample value, and the unused bits below a sample
   dithers              whether bits are lost
   and all that round.glsl takes
#}
{% include "round.glsl" %}
{% if dithers %}

// An 8x8 Bayer pattern from -0.5 to 0.5. It is the same in every frame, so it costs an encoder little,
// and it leaves whole values as they are.
float dither(ivec2 at) {
    int y = at.y, z = at.x ^ at.y;
    int rank = (z & 1) << 5 | (y & 1) << 4 | (z & 2) << 2 | (y & 2) << 1 | (z & 4) >> 1 | (y & 4) >> 2;
    return (float(rank) - 31.5) / 64.0;
}
{% endif %}

// The one place where values are clamped and rounded, for the sample `at` in its plane.
uint encodeSample(float value, ivec2 at) {
    return rounded(value{{ " + dither(at)" if dithers }}, {{ out_peak }}.0) << {{ out_shift }};
}
