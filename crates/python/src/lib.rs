//! The native half of the Python package: it parses, without the GIL, and hands over arrays.
//! What users see is in `python/hevc_residual`.
//!
//! Python forks only with the GIL held. So a lock that a child may need is taken only with the GIL
//! held too, and work without it goes on values that were moved or cloned out first.

#![forbid(unsafe_code)]

mod arrays;
mod errors;
mod index;
mod parsed;
mod part;
mod source;
mod still;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    arrays::load_numpy(module.py())?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<errors::Error>())?;
    module.add_function(wrap_pyfunction!(part::needs_motion, module)?)?;
    module.add_function(wrap_pyfunction!(still::metadata, module)?)?;
    module.add_function(wrap_pyfunction!(still::samples, module)?)?;
    module.add_class::<still::Still>()?;
    module.add_class::<source::Source>()?;
    module.add_class::<index::Index>()?;
    module.add_class::<parsed::Parsed>()
}
