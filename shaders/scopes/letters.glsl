// The scales' labels, in letters of 3x5 dots. Each octal digit is a row, from the top: 0 to 9, and
// then R, Y, G, C, B and M.
const int LETTERS[16] = int[](
    075557, 026227, 071747, 071717, 055711, 074717, 074757, 071122, 075757, 075717,
    065655, 055222, 034553, 034443, 065656, 057755);

// The side of a dot, in pixels.
const int DOT = max(int(min(tlSize.x, tlSize.y)) / 180, 1);

// Whether `at`, which counts from a letter's middle, is on the letter.
bool isOnLetter(int letter, vec2 at) {
    ivec2 place = ivec2(floor(at / float(DOT) + vec2(1.5, 2.5)));
    bool isInside = all(greaterThanEqual(place, ivec2(0))) && all(lessThan(place, ivec2(3, 5)));
    return isInside && (LETTERS[letter] >> (14 - 3 * place.y - place.x) & 1) == 1;
}

// Likewise for a number of up to three digits. `at` counts from the middle of its last.
bool isOnNumber(int number, vec2 at) {
    int place = int(floor(0.5 - at.x / float(4 * DOT))), unit = place == 2 ? 100 : place == 1 ? 10 : 1;
    bool isDigit = place == 0 || place > 0 && place < 3 && number >= unit;
    return isDigit && isOnLetter(number / unit % 10, at + vec2(4 * DOT * place, 0));
}
