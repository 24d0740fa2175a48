//! The locales of the system's C library, which PostgreSQL's usual collations call.
//!
//! A text that is passed here ends in a zero byte.

#![allow(unsafe_code)]

pub(crate) use platform::SystemLocale;

#[cfg(unix)]
mod platform {
    use std::cmp::Ordering;
    use std::ffi::{CStr, CString, c_char, c_int, c_ulong};

    use libc::locale_t;

    unsafe extern "C" {
        fn strcoll_l(left: *const c_char, right: *const c_char, locale: locale_t) -> c_int;
        fn strxfrm_l(out: *mut c_char, text: *const c_char, room: usize, locale: locale_t) -> usize;
        fn towlower_l(letter: u32, locale: locale_t) -> u32;
        fn towupper_l(letter: u32, locale: locale_t) -> u32;
        fn wctype_l(name: *const c_char, locale: locale_t) -> c_ulong;
        fn iswctype_l(letter: u32, class: c_ulong, locale: locale_t) -> c_int;
    }

    /// A handle from `newlocale`, which is never changed or freed.
    pub(crate) struct SystemLocale(locale_t);

    // SAFETY: POSIX lets any thread read a locale object, and nothing here writes to one.
    unsafe impl Send for SystemLocale {}
    // SAFETY: as for `Send`.
    unsafe impl Sync for SystemLocale {}

    fn as_c_text(text: &[u8]) -> *const c_char {
        if text.last() == Some(&0) { text.as_ptr().cast() } else { c"".as_ptr() }
    }

    impl SystemLocale {
        pub fn open(name: &str) -> Option<Self> {
            let name = CString::new(name).ok()?;
            let categories = libc::LC_COLLATE_MASK | libc::LC_CTYPE_MASK;
            // SAFETY: the name ends in a zero, and a null base asks for a new object.
            let handle = unsafe { libc::newlocale(categories, name.as_ptr(), std::ptr::null_mut()) };
            (!handle.is_null()).then_some(Self(handle))
        }

        pub fn compare(&self, left: &[u8], right: &[u8]) -> Ordering {
            // SAFETY: both texts end in a zero, and the handle is live.
            unsafe { strcoll_l(as_c_text(left), as_c_text(right), self.0) }.cmp(&0)
        }

        pub fn write_key(&self, text: &[u8], out: &mut Vec<u8>) {
            let (start, mut room) = (out.len(), 8 * text.len() + 16);
            loop {
                out.resize(start + room, 0);
                // SAFETY: it writes at most `room` bytes, which `out` has from `start` on. The text ends
                // in a zero, and the handle is live.
                let len = unsafe { strxfrm_l(out[start..].as_mut_ptr().cast(), as_c_text(text), room, self.0) };
                if len < room {
                    return out.truncate(start + len);
                }
                room = len + 1;
            }
        }

        pub fn lower(&self, letter: char) -> char {
            // SAFETY: any code point is a valid argument, and the handle is live.
            char::from_u32(unsafe { towlower_l(letter.into(), self.0) }).unwrap_or(letter)
        }

        pub fn upper(&self, letter: char) -> char {
            // SAFETY: as in `lower`.
            char::from_u32(unsafe { towupper_l(letter.into(), self.0) }).unwrap_or(letter)
        }

        /// The test for a class such as `alpha`.
        pub fn class(&self, name: &CStr) -> impl Fn(char) -> bool {
            // SAFETY: the name ends in a zero, and the handle is live.
            let class = unsafe { wctype_l(name.as_ptr(), self.0) };
            // SAFETY: the class comes from this locale, and POSIX allows the 0 of an unknown name.
            move |letter| unsafe { iswctype_l(letter.into(), class, self.0) } != 0
        }
    }
}

#[cfg(not(unix))]
mod platform {
    use std::cmp::Ordering;
    use std::ffi::CStr;

    /// There are none here.
    pub(crate) enum SystemLocale {}

    impl SystemLocale {
        pub fn open(_: &str) -> Option<Self> {
            None
        }

        pub fn compare(&self, _: &[u8], _: &[u8]) -> Ordering {
            match *self {}
        }

        pub fn write_key(&self, _: &[u8], _: &mut Vec<u8>) {
            match *self {}
        }

        pub fn lower(&self, _: char) -> char {
            match *self {}
        }

        pub fn upper(&self, _: char) -> char {
            match *self {}
        }

        pub fn class(&self, _: &CStr) -> fn(char) -> bool {
            match *self {}
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn the_c_locale_gives_what_plain_rust_does() {
        let locale = SystemLocale::open("C").unwrap();
        let texts = ["", "a", "B", "ab", "é", &"long".repeat(500)].map(|text| format!("{text}\0").into_bytes());
        for left in &texts {
            let mut key = vec![7];
            locale.write_key(left, &mut key);
            assert_eq!(key[1..], left[..left.len() - 1]);
            assert!(texts.iter().all(|right| locale.compare(left, right) == left.cmp(right)));
        }
        let is_digit = locale.class(c"digit");
        for letter in '\0'..='\x7F' {
            let plain = (letter.to_ascii_lowercase(), letter.to_ascii_uppercase(), letter.is_ascii_digit());
            assert_eq!((locale.lower(letter), locale.upper(letter), is_digit(letter)), plain);
        }
        assert!(SystemLocale::open("no_SUCH.UTF-8").is_none());
    }
}
