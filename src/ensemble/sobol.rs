//! The Sobol sequence in 64 bits, at any index.

use crate::limits;

/// The bits that hold the index of any member. Each axis of the Sobol sequence needs one direction number per bit.
const INDEX_BITS: usize = limits::MEMBERS.ilog2() as usize + 1;

/// The coordinate of point `index` on an `axis`, as a fraction of 2^64.
#[inline]
pub(crate) fn point(mut index: u64, axis: usize) -> u64 {
    let mut fraction = 0;
    while index != 0 {
        fraction ^= DIRECTIONS[axis][index.trailing_zeros() as usize];
        index &= index - 1;
    }
    fraction
}

/// The direction numbers v_k of each axis of the Sobol sequence.
///
/// With the polynomial x^s + a_1 x^(s-1) + ... + 1, v_k = a_1 v_(k-1) ^ ... ^ v_(k-s) ^ (v_(k-s) >> s).
static DIRECTIONS: [[u64; INDEX_BITS]; limits::SAMPLED_AXES] = {
    let mut directions = [[0; INDEX_BITS]; limits::SAMPLED_AXES];
    let mut cell = 0;
    while cell < limits::SAMPLED_AXES * INDEX_BITS {
        let axis = cell / INDEX_BITS;
        let k = cell % INDEX_BITS;
        directions[axis][k] = direction(axis, k, &directions[axis]);
        cell += 1;
    }
    directions
};

/// The direction number v_k of an axis, from the `earlier` ones.
const fn direction(axis: usize, k: usize, earlier: &[u64; INDEX_BITS]) -> u64 {
    if axis == 0 {
        return 1 << (63 - k);
    }
    let (polynomial, first) = JOE_KUO[axis - 1];
    let degree = first.len();
    if k < degree {
        return (first[k] as u64) << (63 - k);
    }
    let mut direction = earlier[k - degree] >> degree;
    let mut back = 1;
    while back <= degree {
        if (polynomial >> (degree - back)) & 1 == 1 {
            direction ^= earlier[k - back];
        }
        back += 1;
    }
    direction
}

/// For each axis of the Sobol sequence but the first: the bits of a primitive polynomial, and the first direction
/// numbers m_k. They are Joe and Kuo's (2008) set new-joe-kuo-6.21201, which SciPy uses too.
const JOE_KUO: [(u16, &[u16]); limits::SAMPLED_AXES - 1] = [
    (3, &[1]),
    (7, &[1, 3]),
    (11, &[1, 3, 1]),
    (13, &[1, 1, 1]),
    (19, &[1, 1, 3, 3]),
    (25, &[1, 3, 5, 13]),
    (37, &[1, 1, 5, 5, 17]),
    (41, &[1, 1, 5, 5, 5]),
    (47, &[1, 1, 7, 11, 19]),
    (55, &[1, 1, 5, 1, 1]),
    (59, &[1, 1, 1, 3, 11]),
    (61, &[1, 3, 5, 5, 31]),
    (67, &[1, 3, 3, 9, 7, 49]),
    (91, &[1, 1, 1, 15, 21, 21]),
    (97, &[1, 3, 1, 13, 27, 49]),
    (103, &[1, 1, 1, 15, 7, 5]),
    (109, &[1, 3, 1, 15, 13, 25]),
    (115, &[1, 1, 5, 5, 19, 61]),
    (131, &[1, 3, 7, 11, 23, 15, 103]),
    (137, &[1, 3, 7, 13, 13, 15, 69]),
    (143, &[1, 1, 3, 13, 7, 35, 63]),
    (145, &[1, 3, 5, 9, 1, 25, 53]),
    (157, &[1, 3, 1, 13, 9, 35, 107]),
    (167, &[1, 3, 1, 5, 27, 61, 31]),
    (171, &[1, 1, 5, 11, 19, 41, 61]),
    (185, &[1, 3, 5, 3, 3, 13, 69]),
    (191, &[1, 1, 7, 13, 1, 19, 1]),
    (193, &[1, 3, 7, 5, 13, 19, 59]),
    (203, &[1, 1, 3, 9, 25, 29, 41]),
    (211, &[1, 3, 5, 13, 23, 1, 55]),
    (213, &[1, 3, 7, 3, 13, 59, 17]),
    (229, &[1, 3, 1, 3, 5, 53, 69]),
    (239, &[1, 1, 5, 5, 23, 33, 13]),
    (241, &[1, 1, 7, 7, 1, 61, 123]),
    (247, &[1, 1, 7, 9, 13, 61, 49]),
    (253, &[1, 3, 3, 5, 3, 55, 33]),
    (285, &[1, 3, 1, 15, 31, 13, 49, 245]),
    (299, &[1, 3, 5, 15, 31, 59, 63, 97]),
    (301, &[1, 3, 1, 11, 11, 11, 77, 249]),
    (333, &[1, 3, 1, 11, 27, 43, 71, 9]),
    (351, &[1, 1, 7, 15, 21, 11, 81, 45]),
    (355, &[1, 3, 7, 3, 25, 31, 65, 79]),
    (357, &[1, 3, 1, 1, 19, 11, 3, 205]),
    (361, &[1, 1, 5, 9, 19, 21, 29, 157]),
    (369, &[1, 3, 7, 11, 1, 33, 89, 185]),
    (391, &[1, 3, 3, 3, 15, 9, 79, 71]),
    (397, &[1, 3, 7, 11, 15, 39, 119, 27]),
    (425, &[1, 1, 3, 1, 11, 31, 97, 225]),
    (451, &[1, 1, 1, 3, 23, 43, 57, 177]),
    (463, &[1, 3, 7, 7, 17, 17, 37, 71]),
    (487, &[1, 3, 1, 5, 27, 63, 123, 213]),
    (501, &[1, 1, 3, 5, 11, 43, 53, 133]),
    (529, &[1, 3, 5, 5, 29, 17, 47, 173, 479]),
    (539, &[1, 3, 3, 11, 3, 1, 109, 9, 69]),
    (545, &[1, 1, 1, 5, 17, 39, 23, 5, 343]),
    (557, &[1, 3, 1, 5, 25, 15, 31, 103, 499]),
    (563, &[1, 1, 1, 11, 11, 17, 63, 105, 183]),
    (601, &[1, 1, 5, 11, 9, 29, 97, 231, 363]),
    (607, &[1, 1, 5, 15, 19, 45, 41, 7, 383]),
    (617, &[1, 3, 7, 7, 31, 19, 83, 137, 221]),
    (623, &[1, 1, 1, 3, 23, 15, 111, 223, 83]),
    (631, &[1, 1, 5, 13, 31, 15, 55, 25, 161]),
    (637, &[1, 1, 3, 13, 25, 47, 39, 87, 257]),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sobol_points_are_those_of_scipy() {
        // From scipy.stats.qmc.Sobol(64, scramble=False, bits=40), which counts in Gray code.
        let cases: [(u64, [u64; 6]); 3] = [
            (1000, [241591910400, 106300440576, 570156908544, 406948151296, 1003948605440, 490700013568]),
            (123456, [29133635584, 200932327424, 337834409984, 727183261696, 872960491520, 1046889889792]),
            (134217727, [8192, 689889648640, 412326191104, 805363130368, 448839065600, 154612015104]),
        ];
        for (index, expected) in cases {
            assert_eq!([0, 1, 2, 15, 40, 63].map(|axis| point(index ^ (index >> 1), axis) >> 24), expected);
        }
    }
}
