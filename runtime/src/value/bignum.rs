//! Between decimal digits and the bytes of a CBOR bignum, which for a negative `n` are those of
//! `-1 - n`. A library for this would put two more crates into every server's build.

const DIGITS_IN_LIMB: usize = 9;
const DECIMAL_BASE: u64 = 1_000_000_000;
const BINARY_BASE: u64 = 1 << 32;

/// `limbs` have the least significant first.
fn multiply_and_add<const BASE: u64>(limbs: &mut Vec<u32>, factor: u64, mut carry: u64) {
    for limb in limbs.iter_mut() {
        let sum = u64::from(*limb) * factor + carry;
        (*limb, carry) = ((sum % BASE) as u32, sum / BASE);
    }
    if carry > 0 {
        limbs.push(carry as u32);
    }
}

pub(crate) fn to_text(is_negative: bool, bytes: &[u8]) -> String {
    let mut limbs = Vec::new();
    for byte in bytes {
        multiply_and_add::<DECIMAL_BASE>(&mut limbs, 256, (*byte).into());
    }
    multiply_and_add::<DECIMAL_BASE>(&mut limbs, 1, is_negative.into());
    let sign = if is_negative { "-" } else { "" };
    let mut text = format!("{sign}{}", limbs.pop().unwrap_or(0));
    text.extend((limbs.iter().rev()).map(|limb| format!("{limb:0DIGITS_IN_LIMB$}")));
    text
}

/// `digits` are ASCII digits alone, and not all zeros if it `is_negative`.
pub(super) fn to_bytes(is_negative: bool, digits: &str) -> Vec<u8> {
    let mut limbs = Vec::new();
    for chunk in digits.as_bytes().rchunks(DIGITS_IN_LIMB).rev() {
        let number = (chunk.iter()).fold(0, |number, digit| number * 10 + u64::from(digit - b'0'));
        multiply_and_add::<BINARY_BASE>(&mut limbs, DECIMAL_BASE, number);
    }
    let mut borrows = is_negative;
    for limb in &mut limbs {
        (*limb, borrows) = limb.overflowing_sub(borrows.into());
    }
    let bytes = limbs.iter().rev().flat_map(|limb| limb.to_be_bytes());
    bytes.skip_while(|byte| *byte == 0).collect()
}

#[cfg(test)]
mod tests {
    use super::{to_bytes, to_text};

    #[test]
    fn both_ways_agree_with_the_machines_integers() {
        let powers = (0..127).map(|power| 1_i128 << power);
        let round = powers.chain((0..38).map(|power| 10_i128.pow(power)));
        for number in round.flat_map(|it| [it - 1, it, it + 1, 1 - it, -it, -1 - it]) {
            let stored = if number < 0 { -1 - number } else { number };
            let bytes = &stored.to_be_bytes()[stored.leading_zeros() as usize / 8..];
            let digits = number.unsigned_abs().to_string();
            assert_eq!(to_text(number < 0, bytes), number.to_string());
            assert_eq!(to_bytes(number < 0, &digits), bytes);
        }
    }

    #[test]
    fn a_longer_number_keeps_every_digit() {
        let two_to_the_200 = "1606938044258990275541962092341162602522202993782792835301376";
        assert_eq!(to_bytes(true, two_to_the_200), [0xff; 25]);
        assert_eq!(to_text(true, &[0xff; 25]), format!("-{two_to_the_200}"));
        assert_eq!(to_text(false, &[0, 0, 7]), "7");
    }
}
