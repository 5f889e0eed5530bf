//! Raises the exceptions that `meshcog/errors.py` defines.

use std::io;

use meshcog::{ErrorKind, Location};
use pyo3::prelude::*;

pub fn from_library(error: meshcog::Error) -> PyErr {
    let class = match (error.kind(), error.io_kind()) {
        (ErrorKind::Io, Some(io::ErrorKind::NotFound)) => "NotFoundError",
        (ErrorKind::Io, Some(io::ErrorKind::AlreadyExists)) => "ExistsError",
        (ErrorKind::Io, _) => "FileError",
        (ErrorKind::Malformed, _) => "MalformedError",
        (ErrorKind::Damaged, _) => "DamagedError",
        (ErrorKind::NewerVersion, _) => "NewerVersionError",
        (ErrorKind::Limit, _) => "LimitError",
        (ErrorKind::InvalidArgument, _) => "InvalidArgumentError",
        (ErrorKind::Mismatch, _) => "MismatchError",
        _ => "Error",
    };
    exception(class, &error.to_string(), |exception| {
        exception.setattr("path", error.path())?;
        match error.location() {
            Some(Location::Line(line)) => exception.setattr("line", line),
            Some(Location::Byte(byte)) => exception.setattr("byte", byte),
            _ => Ok(()),
        }
    })
}

pub fn invalid(message: &str) -> PyErr {
    exception("InvalidArgumentError", message, |_| Ok(()))
}

pub fn internal(message: &str) -> PyErr {
    exception("Error", message, |_| Ok(()))
}

fn exception(class: &str, message: &str, add_details: impl FnOnce(&Bound<PyAny>) -> PyResult<()>) -> PyErr {
    Python::attach(|py| {
        let exception = py.import("meshcog.errors").and_then(|errors| errors.call_method1(class, (message,)));
        let exception = exception.and_then(|exception| add_details(&exception).map(|()| exception));
        exception.map_or_else(|failure| failure, PyErr::from_value)
    })
}
