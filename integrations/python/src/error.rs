//! jsonord's errors as Python exceptions.

use pyo3::prelude::*;

pub struct Failure(PyErr);

impl From<jsonord::Error> for Failure {
    fn from(error: jsonord::Error) -> Self {
        let class =
            if error.kind() == jsonord::ErrorKind::InvalidExpression { "ExpressionError" } else { "JsonordError" };
        let arguments = (error.to_string(), error.row(), error.other_row(), error.position());
        let raised =
            Python::attach(|py| py.import("jsonord._errors")?.getattr(class)?.call1(arguments).map(PyErr::from_value));
        Self(raised.unwrap_or_else(|failed| failed))
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}
