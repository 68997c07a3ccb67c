// What an effect in our format may use. A shader gets only the definitions that it needs.

// Between R'G'B' and linear light, for a transfer by its number in ITU-T H.273: 8 is linear, 13 is
// sRGB, 16 is PQ with 203 cd/m2 as 1, 18 is HLG's scene light, and all else is BT.1886 with a true
// black. Each is mirrored below zero.
const vec4 TL_PQ = vec4(0.1593017578125, 78.84375, 18.8515625, 18.6875);  // m1, m2, c2, c3
const float TL_PQ_C1 = 0.8359375, TL_PQ_PEAK = 10000.0 / 203.0;
const vec3 TL_HLG = vec3(0.17883277, 0.28466892, 0.55991073);  // a, b, c

vec3 toLinear(int transfer, vec3 rgb) {
    vec3 v = abs(rgb);
    if (transfer == 13) {
        v = mix(v / 12.92, pow((v + 0.055) / 1.055, vec3(2.4)), greaterThan(v, vec3(0.04045)));
    } else if (transfer == 16) {
        // The curve has a pole a little short of 2.
        v = pow(min(v, 1.5), vec3(1.0 / TL_PQ.y));
        v = TL_PQ_PEAK * pow(max(v - TL_PQ_C1, 0.0) / (TL_PQ.z - TL_PQ.w * v), vec3(1.0 / TL_PQ.x));
    } else if (transfer == 18) {
        v = mix(v * v / 3.0, (exp((v - TL_HLG.z) / TL_HLG.x) + TL_HLG.y) / 12.0, greaterThan(v, vec3(0.5)));
    } else if (transfer != 8) {
        v = pow(v, vec3(2.4));
    }
    return sign(rgb) * v;
}

vec3 fromLinear(int transfer, vec3 light) {
    vec3 v = abs(light);
    if (transfer == 13) {
        v = mix(v * 12.92, 1.055 * pow(v, vec3(1.0 / 2.4)) - 0.055, greaterThan(v, vec3(0.0031308)));
    } else if (transfer == 16) {
        v = pow(v / TL_PQ_PEAK, vec3(TL_PQ.x));
        v = pow((TL_PQ_C1 + TL_PQ.z * v) / (1.0 + TL_PQ.w * v), vec3(TL_PQ.y));
    } else if (transfer == 18) {
        vec3 high = TL_HLG.x * log(max(12.0 * v - TL_HLG.y, 0.1)) + TL_HLG.z;
        v = mix(sqrt(3.0 * v), high, greaterThan(v, vec3(1.0 / 12.0)));
    } else if (transfer != 8) {
        v = pow(v, vec3(1.0 / 2.4));
    }
    return sign(light) * v;
}

// From SDR to PQ or HLG, with white at the 203 cd/m2 of BT.2408. For HLG that is a signal of 0.75.
vec3 tlFromSdr(int transfer, int primaries, vec3 rgb) {
    vec3 light = toLinear(1, rgb);
    if (primaries != 1) {
        // To the primaries of BT.2020, after BT.2087.
        light = light * mat3(0.6274, 0.3293, 0.0433, 0.0691, 0.9195, 0.0114, 0.0164, 0.0880, 0.8956);
    }
    if (transfer == 18) {
        // The inverse of the OOTF for a display of 1000 cd/m2.
        light *= 0.203;
        light *= pow(max(dot(light, vec3(0.2627, 0.6780, 0.0593)), 1e-9), -0.2 / 1.2);
    }
    return fromLinear(transfer, light);
}

// Alpha is not multiplied in, on either side. Where both are transparent, the colour is the top's.
vec4 tlOver(vec4 top, vec4 bottom) {
    float through = bottom.a * (1.0 - top.a), alpha = top.a + through;
    return vec4(mix(top.rgb, bottom.rgb, through / max(alpha, 1e-6)), alpha);
}

// Like `mix`, but the colour of what is transparent does not count.
vec4 tlMix(vec4 from, vec4 to, float share) {
    float alpha = mix(from.a, to.a, share);
    return vec4(mix(from.rgb, to.rgb, share * to.a / max(alpha, 1e-6)), alpha);
}

#define TO_LINEAR(rgb) toLinear(TRANSFER, rgb)
#define FROM_LINEAR(light) fromLinear(TRANSFER, light)
#define OVER(top, bottom) tlOver(top, bottom)
#define TIME tlTime
#define FRAME tlFrame
#define IS_FIRST (tlAge == 0)
