//! Folds into a matrix until it is bent.
//! @param bend 0 0..1
//! @affine unless bend

vec4 effect(vec4 color) {
    return vec4(0.1 + 0.7 * color.gbr - 0.5 * bend * color.gbr * color.gbr, color.a);
}
