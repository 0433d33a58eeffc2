//! Bytes as text and back, hashes, and the parts of a path.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use plet_vm::{Error, Object, Result, Str, Vm, symbol};
use sha2::{Digest, Sha256, Sha384, Sha512};

use crate::base::native::{Written, field, natives, written};
use crate::base::options::refuse_unknown;
use crate::base::paths;

natives!(
    /// Undoes `url_encode`. A `+` stays as it is.
    ///
    ///     {url_decode('cr%C3%A8me%20br%C3%BBl%C3%A9e')}
    ///     => crème brûlée
    fn url_decode(vm: &mut Vm, str: Str) -> Result<Written> {
        vm.out.extend(percent_encoding::percent_decode(vm.heap.bytes(str)));
        Ok(Written)
    }

    /// The bytes of a string in Base64.
    ///
    ///     {base64('tea?')}
    ///     => dGVhPw==
    fn base64(vm: &mut Vm, str: Str) -> Result<Written> {
        vm.reserve(3 * str.len())?;
        let encoded = STANDARD.encode(vm.heap.bytes(str));
        written(vm, encoded)
    }

    /// Undoes `base64`. It takes white space, missing padding and the alphabet for URLs too.
    ///
    ///     {base64_decode('dGVhPw')}
    ///     => tea?
    fn base64_decode(vm: &mut Vm, text: String) -> Result<Written> {
        let digits = text.split_ascii_whitespace().collect::<String>().replace('-', "+").replace('_', "/");
        let decoded = STANDARD_NO_PAD.decode(digits.trim_end_matches('='));
        written(vm, decoded.map_err(|_| Error::new(format!("base64_decode: \"{:.40}\" is not Base64", text.trim())))?)
    }

    /// The SHA-256 of a string, in hexadecimal. `options` may have `algorithm` (`sha256`, `sha384` or `sha512`), and
    /// `base64: true`, as an `integrity` attribute wants it.
    ///
    ///     {hash('abc') | take(16)} {hash('abc', {algorithm: 'sha384', base64: true}) | take(8)}
    ///     => ba7816bf8f01cfea ywB1P0Wj
    fn hash(vm: &mut Vm, str: Str, options: Option<Object>) -> Result<Written> {
        refuse_unknown(vm, "hash", options, &["algorithm", "base64"])?;
        let digest = match field::<String>(vm, options, symbol!("algorithm"))?.as_deref() {
            None | Some("sha256") => Sha256::digest(vm.heap.bytes(str)).to_vec(),
            Some("sha384") => Sha384::digest(vm.heap.bytes(str)).to_vec(),
            Some("sha512") => Sha512::digest(vm.heap.bytes(str)).to_vec(),
            Some(other) => {
                return Err(Error::new(format!("hash: `algorithm` must be sha256, sha384 or sha512, not {other:?}")));
            }
        };
        match field(vm, options, symbol!("base64"))?.unwrap_or(false) {
            true => written(vm, STANDARD.encode(digest)),
            false => written(vm, digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>()),
        }
    }

    /// The folder that holds a path, or `.` for a bare name.
    ///
    ///     {dirname('posts/tea/index.md')} {dirname('a.md')}
    ///     => posts/tea .
    fn dirname(vm: &mut Vm, path: String) -> Result<Written> {
        let folder = paths::parent(without_final_slash(&path));
        written(vm, if folder.is_empty() { "." } else { without_final_slash(folder) })
    }

    /// The last part of a path, less `suffix` if it ends in that.
    ///
    ///     {basename('posts/tea.md')} {basename('posts/tea.md', '.md')}
    ///     => tea.md tea
    fn basename(vm: &mut Vm, path: String, suffix: Option<String>) -> Result<Written> {
        let name = paths::file_name(without_final_slash(&path));
        written(
            vm,
            suffix.and_then(|suffix| name.strip_suffix(&suffix)).filter(|stem| !stem.is_empty()).unwrap_or(name),
        )
    }
);

fn without_final_slash(path: &str) -> &str {
    Some(path.trim_end_matches('/')).filter(|rest| !rest.is_empty()).unwrap_or(&path[..path.len().min(1)])
}
