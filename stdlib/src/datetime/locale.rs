//! Names of days and months in other languages, from the data of the GNU C library.

use jiff::civil::DateTime;
use plet_vm::{Error, Result};
use pure_rust_locales::{Locale, locale_match};

/// The usual country of each language whose code is not also that country's.
const COUNTRIES: &str = "af_ZA ar_EG be_BY bn_BD ca_ES cs_CZ cy_GB da_DK el_GR en_US et_EE eu_ES fa_IR ga_IE gl_ES he_IL \
    hi_IN hy_AM ja_JP ka_GE kk_KZ ko_KR ms_MY nb_NO nn_NO sl_SI sq_AL sr_RS sv_SE sw_KE ta_IN uk_UA ur_PK vi_VN zh_CN";

pub fn named(name: &str) -> Result<Locale> {
    let parts: Vec<&str> = name.split('.').next().unwrap_or(name).split(['-', '_']).collect();
    let language = parts[0].to_lowercase();
    let language = if language == "no" { "nb" } else { &language };
    let given = format!("{language}_{}", parts[parts.len() - 1].to_uppercase());
    let usual = COUNTRIES.split(' ').find(|usual| usual.split('_').next() == Some(language));
    let candidates = [&given, usual.unwrap_or(language), &format!("{language}_{}", language.to_uppercase())];
    candidates.into_iter().find_map(|candidate| Locale::try_from(candidate).ok()).ok_or_else(|| {
        Error::new(format!("date: there is no locale {name:?}")).with_hint("use a name such as 'de' or 'pt-BR'")
    })
}

/// `format` with each directive that depends on the locale replaced by its text, or by the locale's own format.
pub fn localise(format: &str, locale: Locale, time: DateTime, is_nested: bool) -> String {
    let (day, month) = (time.weekday().to_sunday_zero_offset() as usize, time.month() as usize - 1);
    let (mut out, mut rest) = (String::new(), format);
    while let Some(start) = rest.find('%') {
        let flags = rest[start + 1..].bytes().take_while(|byte| b"-_^#0123456789EO".contains(byte)).count();
        let end = rest.ceil_char_boundary(start + flags + 2);
        let directive = &rest[start..end];
        let nested = |format: &str| localise(format, locale, time, true);
        let name = |names: &[&str], index: usize| {
            names.get(index).map_or_else(String::new, |name| name.trim().replace('%', "%%"))
        };
        // Many languages inflect a month after a day, and have another form for it alone.
        let alone = locale_match!(locale => LC_TIME::ALT_MON).filter(|_| directive.contains('O'));
        let text = match directive.as_bytes().get(flags + 1) {
            Some(b'A') => name(locale_match!(locale => LC_TIME::DAY), day),
            Some(b'a') => name(locale_match!(locale => LC_TIME::ABDAY), day),
            Some(b'B') => name(alone.unwrap_or(locale_match!(locale => LC_TIME::MON)), month),
            Some(b'b' | b'h') => name(locale_match!(locale => LC_TIME::ABMON), month),
            Some(b'p') => name(locale_match!(locale => LC_TIME::AM_PM), time.hour() as usize / 12),
            Some(b'c') if !is_nested => nested(locale_match!(locale => LC_TIME::D_T_FMT)),
            Some(b'x') if !is_nested => nested(locale_match!(locale => LC_TIME::D_FMT)),
            Some(b'X') if !is_nested => nested(locale_match!(locale => LC_TIME::T_FMT)),
            _ => directive.into(),
        };
        out += &rest[..start];
        out += &if directive.contains('^') && !text.contains('%') { text.to_uppercase() } else { text };
        rest = &rest[end..];
    }
    out + rest
}
