// A lattice, interpolated tetrahedrally: the colour is a mix of the four corners on the path from
// its cell's darkest corner to the brightest that takes the axes in order of their fractions.

vec4 effect(vec4 color) {
    const int SIDE = int(LUT_SIZE);
    const ivec3 AXIS = ivec3(1, SIDE, SIDE * SIDE);
    const int DIAGONAL = AXIS.r + AXIS.g + AXIS.b;

    vec3 position = clamp((color.rgb - DOMAIN_MIN) * DOMAIN_SCALE, 0.0, 1.0) * (LUT_SIZE - 1.0);
    ivec3 cell = min(ivec3(position), SIDE - 2);
    vec3 fraction = position - vec3(cell);

    float most = max(fraction.r, max(fraction.g, fraction.b));
    float least = min(fraction.r, min(fraction.g, fraction.b));
    float middle = fraction.r + fraction.g + fraction.b - most - least;
    int firstAxis = fraction.r == most ? AXIS.r : fraction.g == most ? AXIS.g : AXIS.b;
    int lastAxis = fraction.b == least ? AXIS.b : fraction.g == least ? AXIS.g : AXIS.r;

    int corner = cell.r + cell.g * AXIS.g + cell.b * AXIS.b;
    vec3 rgb = (1.0 - most) * ENTRY(corner)
             + (most - middle) * ENTRY(corner + firstAxis)
             + (middle - least) * ENTRY(corner + DIAGONAL - lastAxis)
             + least * ENTRY(corner + DIAGONAL);
    return vec4(rgb, color.a);
}
