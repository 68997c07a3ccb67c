//! Effects to judge a picture by.

pub(super) mod compare;
pub(super) mod scope;
