//! Stretches one range of values onto another, with a curve in between.
//! @rgb black     0 -1..2    The value that becomes out_black.
//! @rgb white     1 -1..2    The value that becomes out_white.
//! @rgb gamma     1 0.1..10  Raises what lies between them to 1/gamma; above 1 is brighter.
//! @rgb out_black 0 0..1     What black becomes.
//! @rgb out_white 1 0..1     What white becomes.
//! @affine unless gamma

vec4 effect(vec4 color) {
    vec3 span = white - black;
    vec3 share = (color.rgb - black) / mix(span, vec3(1e-3), lessThan(abs(span), vec3(1e-3)));
    if (gamma != vec3(1.0)) {
        share = sign(share) * pow(abs(share), 1.0 / gamma);
    }
    return vec4(mix(out_black, out_white, share), color.a);
}
