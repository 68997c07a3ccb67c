// Takes a clip from the transfer FROM to the transfer TO, and to other primaries. Between the two it
// is display light, with SDR's white at 1. HLG is for a display of 1000 cd/m2, as in BT.2408.

const vec3 WIDE_LUMA = vec3(0.2627, 0.6780, 0.0593);

vec4 effect(vec4 color) {
    vec3 light = toLinear(FROM, max(color.rgb, 0.0));
    if (FROM == 18) {
        light *= pow(max(dot(light, WIDE_LUMA), 1e-9), 0.2) / 0.203;
    }
    light = max(vec3(dot(TO_RED, light), dot(TO_GREEN, light), dot(TO_BLUE, light)), 0.0);
    if (TO == 18) {
        light *= 0.203;
        light *= pow(max(dot(light, WIDE_LUMA), 1e-9), -0.2 / 1.2);
    }
    return vec4(min(fromLinear(TO, light), 1.0), color.a);
}
