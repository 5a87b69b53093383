//! URIs to paths, and back.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use std::path::{Path, PathBuf};
use url::Url;

/// What names no file, such as an untitled buffer, becomes a name in the current folder.
pub fn path_of(uri: &Uri) -> PathBuf {
    let url = Url::parse(uri.as_str()).ok().filter(|url| url.scheme() == "file");
    url.and_then(|url| url.to_file_path().ok()).unwrap_or_else(|| {
        let name = utf8_percent_encode(uri.as_str(), NON_ALPHANUMERIC).to_string();
        std::env::current_dir().unwrap_or_default().join(name)
    })
}

/// Nothing for a path that is not absolute.
pub fn uri_of(path: &Path) -> Option<Uri> {
    // A URL may hold characters such as `[` and `|`, which the protocol's URIs must escape.
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'%').remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let url = Url::from_file_path(path).ok()?;
    format!("file://{}{}", url.host_str().unwrap_or_default(), utf8_percent_encode(url.path(), ESCAPED))
        .parse()
        .ok()
}

#[cfg(all(test, unix))]
mod tests {
    use super::{path_of, uri_of};
    use std::path::Path;

    #[test]
    fn a_name_with_any_character_comes_back_from_its_uri() {
        for character in ('\u{1}'..='\u{7f}').chain(['é', '😀']).filter(|character| *character != '/') {
            let path = format!("/my game/{character}%41{character}.ktg");
            assert_eq!(path_of(&uri_of(path.as_ref()).unwrap()), Path::new(&path));
        }
        assert_eq!(uri_of("/a b/[é]+.ktg".as_ref()).unwrap().as_str(), "file:///a%20b/%5B%C3%A9%5D%2B.ktg");
    }

    #[test]
    fn an_untitled_buffer_is_a_name_in_the_current_folder() {
        let folder = std::env::current_dir().unwrap();
        assert_eq!(path_of(&"untitled:/a".parse().unwrap()), folder.join("untitled%3A%2Fa"));
    }
}
