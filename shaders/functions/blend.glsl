// Laying one colour on another, for overlay.glsl and inset.glsl.

vec3 hardLight(vec3 top, vec3 under) {
    return mix(2.0 * top * under, 1.0 - 2.0 * (1.0 - top) * (1.0 - under), greaterThan(top, vec3(0.5)));
}

// The modes of W3C's Compositing and Blending, in the order of the choices of `blend`.
vec3 blended(vec3 top, vec3 under) {
    vec3 lifted = mix(((16.0 * under - 12.0) * under + 4.0) * under, sqrt(under), greaterThan(under, vec3(0.25)));
    vec3 soft = mix(under * (1.0 - under), lifted - under, greaterThan(top, vec3(0.5)));
    return blend == 1 ? min(under + top, 1.0)
         : blend == 2 ? max(under - top, 0.0)
         : blend == 3 ? under * top
         : blend == 4 ? under + top - under * top
         : blend == 5 ? hardLight(under, top)
         : blend == 6 ? min(under, top)
         : blend == 7 ? max(under, top)
         : blend == 8 ? abs(under - top)
         : blend == 9 ? under + top - 2.0 * under * top
         : blend == 10 ? hardLight(top, under)
         : blend == 11 ? under + (2.0 * top - 1.0) * soft
         : blend == 12 ? min(under / max(1.0 - top, 1e-6), 1.0)
         : 1.0 - min((1.0 - under) / max(top, 1e-6), 1.0);
}

vec4 brightened(vec4 color) {
    return brightens ? vec4(tlFromSdr(TRANSFER, PRIMARIES, color.rgb), color.a) : color;
}

vec4 laid(vec4 above, vec4 color) {
    if (blend != 0) {
        above.rgb = mix(above.rgb, blended(clamp(above.rgb, 0.0, 1.0), clamp(color.rgb, 0.0, 1.0)), color.a);
    }
    return above.a == 0.0 ? color : OVER(above, color);
}
