//! Bytes that a caller owns.

/// A file or a report. A zero byte follows the last of `data`, so that text can be used as a string.
#[repr(C)]
pub struct MeshcogBytes {
    /// Free it with meshcog_bytes_free, and not with free.
    pub data: *mut u8,
    /// Do not change it.
    pub size: usize,
}

impl MeshcogBytes {
    pub(crate) fn none() -> Self {
        Self { data: std::ptr::null_mut(), size: 0 }
    }
}

impl From<Vec<u8>> for MeshcogBytes {
    fn from(mut bytes: Vec<u8>) -> Self {
        let size = bytes.len();
        bytes.reserve_exact(1);
        bytes.push(0);
        Self { data: Box::into_raw(bytes.into_boxed_slice()).cast(), size }
    }
}

/// Frees the data, and sets both members to zero.
#[no_mangle]
pub unsafe extern "C" fn meshcog_bytes_free(bytes: *mut MeshcogBytes) {
    if let Some(bytes) = unsafe { bytes.as_mut() }.filter(|bytes| !bytes.data.is_null()) {
        drop(unsafe { Box::from_raw(std::ptr::slice_from_raw_parts_mut(bytes.data, bytes.size + 1)) });
        *bytes = MeshcogBytes::none();
    }
}
