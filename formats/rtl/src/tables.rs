use crate::module::Builder;
use sec_base::Result;
use sec_slang::tree::{Expression, Strengths, Table};
impl<'a> Builder<'a, '_> {
    pub fn add_table(
        &mut self,
        _name: &str,
        _table: &Table,
        _terminals: &'a [Expression],
        _strengths: Strengths,
    ) -> Result<()> {
        Err(crate::unsupported("a user-defined primitive"))
    }
}
