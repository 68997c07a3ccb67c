//! Whether FFmpeg can tell that a server is the one that a URL names.
//!
//! It takes the option that asks for this even where it then checks only a part, or nothing.

use std::{ffi::CStr, net::IpAddr, ptr};

use ffmpeg_next::{self as av, ffi};

use super::Failure;
use crate::url::Protocol;

/// libavformat's versions in FFmpeg 8.0, 9.0.1 and 9.0.2.
const OPENSSL_CHECKS_NAMES: u32 = version(62, 3, 100);
const OPENSSL_CHECKS_NUMBERS: u32 = version(63, 1, 101);
const MBEDTLS_CHECKS_NUMBERS: u32 = version(63, 1, 102);

const fn version(major: u32, minor: u32, micro: u32) -> u32 {
    major << 16 | minor << 8 | micro
}

/// Fails unless both the certificate's chain and its owner would be checked. With no `host`, it is
/// for one that has a name.
pub(super) fn check(protocol: Protocol, host: Option<&str>) -> Result<(), Failure> {
    if protocol == Protocol::Rtsp && !rtsp_has(c"tls_verify") {
        return Err(Failure::Unverifiable("an RTSP server"));
    }
    check_owner(av::format::configuration(), av::format::version(), host)
}

/// The options of the RTSP demuxer are the only ones that it hands on to TLS.
fn rtsp_has(option: &CStr) -> bool {
    // SAFETY: a format is null or static. With this flag, a pointer to a class stands for an object.
    unsafe {
        ffi::av_find_input_format(c"rtsp".as_ptr()).as_ref().is_some_and(|format| {
            let (mut class, flag) = (format.priv_class, ffi::AV_OPT_SEARCH_FAKE_OBJ);
            let object = (&raw mut class).cast();
            !ffi::av_opt_find(object, option.as_ptr(), ptr::null(), 0, flag).is_null()
        })
    }
}

fn check_owner(configuration: &str, version: u32, host: Option<&str>) -> Result<(), Failure> {
    let has = |library: &str| {
        let mut flags = configuration.split_whitespace().rev();
        let last = flags.find(|flag| flag.ends_with(&format!("able-{library}")));
        last.is_some_and(|flag| flag.starts_with("--enable"))
    };
    let lacks = |library, since| has(library) && version < since;
    if lacks("openssl", OPENSSL_CHECKS_NAMES) {
        return Err(Failure::Unverifiable("a server, since it has OpenSSL and is older than 8.0"));
    }
    let lacks_numbers =
        lacks("openssl", OPENSSL_CHECKS_NUMBERS) || lacks("mbedtls", MBEDTLS_CHECKS_NUMBERS);
    match lacks_numbers && host.is_some_and(is_numeric) {
        true => Err(Failure::Unverifiable("a server that is given by its IP address")),
        false => Ok(()),
    }
}

/// The resolver also takes such forms as `127.1`, `0x7f000001` and `fe80::1%eth0`.
fn is_numeric(host: &str) -> bool {
    let is_number = |label: &str| match label.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => digits.bytes().all(|digit| digit.is_ascii_hexdigit()),
        None => label.bytes().all(|digit| digit.is_ascii_digit()),
    };
    host.split('%').next().is_some_and(|address| address.parse::<IpAddr>().is_ok())
        || host.split('.').all(is_number)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The answers are from `libavformat/tls_*.c` and the change log of each release.
    #[test]
    fn a_build_that_would_take_the_certificate_of_another_host_is_known() {
        let [v5, v7, v8, v9] = [(59, 27, 100), (61, 7, 100), (62, 3, 100), (63, 1, 102)]
            .map(|(a, b, c)| version(a, b, c));
        for (flags, version, wanted) in [
            ("--enable-gnutls", v5, [true, true]),
            ("--enable-openssl --enable-gnutls --disable-openssl", v7, [true, true]),
            ("--enable-openssl --disable-gnutls", v5, [false, false]),
            ("--enable-openssl", v7, [false, false]),
            ("--enable-openssl", v8, [true, false]),
            ("--enable-mbedtls", v7, [true, false]),
            ("--enable-openssl", v9, [true, true]),
        ] {
            let checks = |host| check_owner(flags, version, Some(host)).is_ok();
            for (name, number) in [("1.example", "10.0.0.1"), ("abc", "::1"), ("0xen", "0x7f.1")] {
                assert_eq!([checks(name), checks(number)], wanted, "{flags} {version:x}");
            }
        }
    }
}
