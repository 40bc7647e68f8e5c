//! The ways to choose some lines, and to order them.

pub(super) fn subsets(items: &[usize], size: usize) -> Vec<Vec<usize>> {
    let masks = (0..1u32 << items.len()).filter(|mask| mask.count_ones() as usize == size);
    let members = |mask: u32| (0..items.len()).filter(move |bit| mask >> bit & 1 == 1);
    masks
        .map(|mask| members(mask).map(|at| items[at]).collect())
        .collect()
}

pub(super) fn permutations(items: &[usize]) -> Vec<Vec<usize>> {
    let insert = |orders: Vec<Vec<usize>>, item: &usize| {
        let places = |order: Vec<usize>| {
            (0..=order.len()).map(move |at| [&order[..at], &[*item], &order[at..]].concat())
        };
        orders.into_iter().flat_map(places).collect()
    };
    items.iter().fold(vec![Vec::new()], insert)
}
