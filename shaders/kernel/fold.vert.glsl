// Folds the affine ends of the chain into two matrices.
//
// An affine function is known from its value at four points. Taking them here, three times a draw,
// folds an effect from its GLSL alone, and a changed parameter needs no other work.

flat out mat4x3 decoding;  // from sample values to the colour that the first unfolded effect sees
flat out mat4x3 encoding;  // from the last unfolded effect's colour to samples, 0 to 1

vec3 head(vec3 samples) {
    vec4 color = vec4(DECODE * vec4(samples, 1.0), 1.0);
    HEAD_EFFECTS
    return color.rgb;
}

vec3 tail(vec3 rgb) {
    vec4 color = vec4(rgb, 1.0);
    TAIL_EFFECTS
    return ENCODE * vec4(color.rgb, 1.0) / float(OUT_PEAK);
}

vec3 whole(vec3 samples) {
    return tail(head(samples));
}

#define MATRIX_OF(f, unit) mat4x3( \
    (f(vec3(unit, 0.0, 0.0)) - f(vec3(0.0))) / unit, \
    (f(vec3(0.0, unit, 0.0)) - f(vec3(0.0))) / unit, \
    (f(vec3(0.0, 0.0, unit)) - f(vec3(0.0))) / unit, \
    f(vec3(0.0)))

void main() {
#if ALL_AFFINE
    decoding = mat4x3(1.0);
    encoding = MATRIX_OF(whole, float(IN_PEAK));
#else
    decoding = MATRIX_OF(head, float(IN_PEAK));
    encoding = MATRIX_OF(tail, 1.0);
#endif
    gl_Position = triangleCorner();
}
