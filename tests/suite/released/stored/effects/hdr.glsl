//! Darkens PQ and HLG, and leaves other streams alone.
//! @needs-hdr
//! @makes-bt709

vec4 effect(vec4 color) {
    return vec4(0.5 * color.rgb, color.a);
}
