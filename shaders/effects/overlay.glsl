//! Lays a picture over the video, pixel for pixel and by its alpha.
//! @picture picture required         PNG, JPEG, WebP, TIFF or BMP.
//! @int     x       0 -16384..16384  How far it is from the anchor, inwards or to the right.
//! @int     y       0 -16384..16384  Likewise, inwards or down.
//! @param   opacity 1 0..1           Scales its alpha.
//! @choice  anchor  top-left top-left|top-right|bottom-left|bottom-right|center  The point that it shares with the video.

vec4 effect(vec4 color) {
    ivec2 size = textureSize(picture, 0), room = ivec2(SIZE) - size, far = ivec2(anchor, anchor >> 1) & 1;
    ivec2 corner = anchor == 4 ? (room >> 1) + ivec2(x, y) : far * room + (1 - 2 * far) * ivec2(x, y);
    ivec2 at = ivec2(POSITION) - corner, inside = clamp(at, ivec2(0), size - 1);
    vec4 above = texelFetch(picture, inside, 0);
    above.a *= at == inside ? opacity : 0.0;
    return above.a == 0.0 ? color : OVER(above, color);
}
