//! Puts things in an order in which each comes after all that it needs.

/// The numbers from 0 to `count`, each after its `needs`, and otherwise in their own order.
/// If there is no such order, the error is a cycle: each needs the next, and the last is the first.
pub(crate) fn by_needs(
    count: usize,
    needs: impl Fn(usize) -> Vec<usize>,
) -> Result<Vec<usize>, Vec<usize>> {
    let (mut order, mut is_placed) = (Vec::new(), vec![false; count]);
    while let Some(first) = is_placed.iter().position(|is_placed| !is_placed) {
        // Follow unmet needs until one has none.
        let mut path = vec![first];
        while let Some(next) =
            needs(path[path.len() - 1]).into_iter().find(|need| !is_placed[*need])
        {
            let start = path.iter().position(|earlier| *earlier == next);
            path.push(next);
            if let Some(start) = start {
                return Err(path.split_off(start));
            }
        }
        is_placed[path[path.len() - 1]] = true;
        order.push(path[path.len() - 1]);
    }
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn needs_come_first_and_a_cycle_is_given_without_the_way_to_it() {
        let order = |needs: [&[usize]; 4]| by_needs(4, |index| needs[index].to_vec());
        assert_eq!(order([&[2, 3], &[], &[3], &[]]), Ok(vec![3, 2, 0, 1]));
        assert_eq!(order([&[1], &[2], &[3], &[1]]), Err(vec![1, 2, 3, 1]));
        assert_eq!(order([&[], &[1], &[], &[]]), Err(vec![1, 1]));
    }
}
