//! Names of days and months in other languages, from the data of the GNU C library.

use jiff::civil::DateTime;
use plet_vm::{Error, Result};
use pure_rust_locales::{Locale, locale_match};

/// The usual country of each language whose code is not also that country's.
const COUNTRIES: &str = "\
    aa_ET af_ZA agr_PE ak_GH am_ET an_ES anp_IN ar_EG as_IN ast_ES ayc_PE be_BY bem_ZM ber_MA bhb_IN bho_IN bi_VU \
    bn_BD bo_CN br_FR brx_IN bs_BA byn_ER ca_ES ce_RU chr_US cmn_TW crh_UA cs_CZ csb_PL cv_RU cy_GB da_DK doi_IN \
    dsb_DE dv_MV dz_BT el_GR en_US et_EE eu_ES fa_IR ff_SN fil_PH fur_IT fy_NL ga_IE gd_GB gez_ET gl_ES gu_IN gv_GB \
    ha_NG hak_TW he_IL hi_IN hif_FJ hne_IN hsb_DE hy_AM ia_FR ig_NG ik_CA iu_CA ja_JP ka_GE kab_DZ kk_KZ kl_GL km_KH \
    kn_IN ko_KR kok_IN ks_IN ku_TR kw_GB ky_KG lb_LU lg_UG li_NL lij_IT ln_CD lo_LA lzh_TW mag_IN mai_IN mfe_MU \
    mhr_RU mi_NZ miq_NI mjw_IN ml_IN mni_IN mnw_MM mr_IN ms_MY my_MM nan_TW nb_NO nds_DE ne_NP nhn_MX niu_NU nn_NO \
    nr_ZA nso_ZA oc_FR om_ET or_IN os_RU pa_IN pap_CW ps_AF quz_PE raj_IN sa_IN sah_RU sat_IN sc_IT sd_IN se_NO \
    sgs_LT shn_MM shs_CA si_LK sid_ET sl_SI sm_WS sq_AL sr_RS ss_ZA st_ZA sv_SE sw_KE szl_PL ta_IN tcy_IN te_IN \
    tg_TJ the_NP ti_ET tig_ER tk_TM tl_PH tn_ZA tpi_PG ts_ZA tt_RU ug_CN uk_UA unm_US ur_PK ve_ZA vi_VN wa_BE wae_CH \
    wal_ET wo_SN xh_ZA yi_US yo_NG yue_HK yuw_PG zh_CN zu_ZA";

/// The locale for a language in other than its usual script or form, named as in BCP 47 and as in C.
const VARIANTS: [(&str, &[&str], &str); 10] = [
    ("az", &["arab"], "az_IR"),
    ("be", &["latn", "latin"], "be_BY@latin"),
    ("ca", &["valencia"], "ca_ES@valencia"),
    ("ks", &["deva", "devanagari"], "ks_IN@devanagari"),
    ("pa", &["arab"], "pa_PK"),
    ("sd", &["deva", "devanagari"], "sd_IN@devanagari"),
    ("sr", &["latn", "latin"], "sr_RS@latin"),
    ("tt", &["latn", "iqtelif"], "tt_RU@iqtelif"),
    ("uz", &["cyrl", "cyrillic"], "uz_UZ@cyrillic"),
    ("zh", &["hant"], "zh_TW"),
];

/// The nearest locale to a name such as `de`, `pt-BR`, `sr-Latn-RS` or `sr_RS.UTF-8@latin`.
pub fn named(function: &str, name: &str) -> Result<Locale> {
    let lower = name.to_lowercase();
    let (tag, modifier) = lower.split_once('@').unwrap_or((&lower, ""));
    // A subtag of one letter starts an extension.
    let mut parts = tag.split('.').next().unwrap_or(tag).split(['-', '_']).take_while(|part| part.len() > 1);
    let language = match parts.next().unwrap_or_default() {
        "no" => "nb",
        "iw" => "he",
        "in" => "id",
        language => language,
    };
    let is_given = |form: &&str| *form == modifier || parts.clone().any(|part| part == *form);
    let variant = VARIANTS.iter().find(|(of, forms, _)| *of == language && forms.iter().any(is_given));
    let in_country = |country: &str| Locale::try_from(&*format!("{language}_{}", country.to_uppercase())).ok();
    let given = || parts.clone().find_map(in_country);
    let usual = || COUNTRIES.split(' ').find_map(|usual| usual.strip_prefix(language)?.strip_prefix('_'));
    let found = match variant {
        // Hong Kong has the same script as Taiwan, and its own formats.
        Some((.., "zh_TW")) if given() == Some(Locale::zh_HK) => given(),
        Some((.., locale)) => Locale::try_from(*locale).ok(),
        None => given().or_else(|| in_country(usual().unwrap_or(language))).or_else(|| Locale::try_from(language).ok()),
    };
    found.ok_or_else(|| {
        Error::new(format!("{function}: there is no locale {name:?}")).with_hint("use a name such as 'de' or 'pt-BR'")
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
