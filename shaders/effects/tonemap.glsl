//! Turns PQ or HLG video into SDR BT.709, by the curve of ITU-R BT.2390 on each pixel's brightest channel.
//! @choice transfer auto auto|pq|hlg   By default as the stream says. Y4M and raw files cannot say.
//! @param  peak     1000 100..10000    The light of the brightest PQ highlight, in cd/m2, if the stream does not say. HLG is taken at 1000.
//! @param  white    203  50..1000      The light that SDR white stands for, in cd/m2.
//! @needs-hdr unless transfer
//! @takes-peak
//! @makes-bt709

// SMPTE ST 2084, from cd/m2 and back.
float toSignal(float light) {
    return fromLinear(16, vec3(light / 203.0)).x;
}

float toLight(float signal) {
    return 203.0 * toLinear(16, vec3(signal)).x;
}

// The EETF of BT.2390, section 5.4, with both blacks at zero.
float compress(float light, float brightest) {
    float top = toSignal(brightest), limit = toSignal(white) / top, knee = 1.5 * limit - 0.5;
    float signal = min(toSignal(light) / top, 1.0);
    float t = (signal - knee) / max(1.0 - knee, 1e-6);
    float eased = ((2.0 * t - 3.0) * t * t + 1.0) * knee + ((t - 2.0) * t + 1.0) * t * (1.0 - knee)
                + (3.0 - 2.0 * t) * t * t * limit;
    return signal <= knee ? light : toLight(eased * top);
}

vec4 effect(vec4 color) {
    bool isHlg = transfer == 2 || transfer == 0 && TRANSFER == 18;
    vec3 signal = clamp(color.rgb, 0.0, 1.0), light;
    if (isHlg) {
        // The OOTF of BT.2100 for a display of 1000 cd/m2.
        vec3 scene = toLinear(18, signal);
        light = 1000.0 * scene * pow(max(dot(scene, vec3(0.2627, 0.6780, 0.0593)), 1e-9), 0.2);
    } else {
        light = 203.0 * toLinear(16, signal);
    }
    if (PRIMARIES != 1) {
        // From the primaries of BT.2020, after BT.2407. What BT.709 cannot show is clipped.
        light = max(light * mat3(1.6605, -0.5876, -0.0729, -0.1246, 1.1329, -0.0083, -0.0182, -0.1006, 1.1188), 0.0);
    }
    float most = max(max(light.r, light.g), max(light.b, 1e-6));
    light *= compress(most, isHlg ? 1000.0 : peak) / most;
    return vec4(fromLinear(1, min(light / white, 1.0)), color.a);
}
