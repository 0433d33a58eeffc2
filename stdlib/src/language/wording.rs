//! Functions that fit text and numbers to be read. They count characters as a reader does, and not bytes.

use fixed_decimal::Decimal;
use icu_plurals::{PluralCategory, PluralRules};
use plet_vm::{Error, Object, Result, Str, Symbol, Value, Vm, symbol};
use pure_rust_locales::{Locale, locale_match};
use unicode_segmentation::UnicodeSegmentation;

use super::sequences::{End, bytes_of_characters};
use crate::base::markings::harmonise;
use crate::base::native::{Marked, Number, Written, field, natives, written};
use crate::base::options::refuse_unknown;
use crate::datetime::locale;
use crate::html::escape::as_plain;

const MOST_DIGITS: usize = 100;

natives!(
    /// A number with its thousands grouped. `options` may have `digits` (after the point; by default as many as it
    /// takes), `locale`, and `separator` and `point` in place of the locale's.
    ///
    ///     {format_number(19999.99)} {format_number(1234.5, {digits: 2, locale: 'de'})}
    ///     => 19,999.99 1.234,50
    fn format_number(vm: &mut Vm, x: Number, options: Option<Object>) -> Result<Written> {
        refuse_unknown(vm, "format_number", options, &["digits", "locale", "separator", "point"])?;
        let digits = field::<i64>(vm, options, symbol!("digits"))?.map(|digits| {
            let wrong = || Error::new(format!("format_number: `digits` must be from 0 to {MOST_DIGITS}, not {digits}"));
            usize::try_from(digits).ok().filter(|&digits| digits <= MOST_DIGITS).ok_or_else(wrong)
        });
        let locale = field::<String>(vm, options, symbol!("locale"))?;
        let locale = locale.map_or(Ok(Locale::en_US), |name| locale::named("format_number", &name))?;
        let mut mark = |name: Symbol, usual: &str| field(vm, options, name).map(|own| own.unwrap_or(usual.to_owned()));
        let (separator, sizes) = grouping(locale);
        let separator = mark(symbol!("separator"), separator)?;
        let point = mark(symbol!("point"), locale_match!(locale => LC_NUMERIC::DECIMAL_POINT))?;
        let exact = match x.0 {
            Value::Float(float) if !float.get().is_finite() => return vm.write(x.0).map(|()| Written),
            Value::Int(int) => int.to_string(),
            other => other.as_float().unwrap_or_default().to_string(),
        };
        let (whole, fraction) = rounded(exact.trim_start_matches('-'), digits.transpose()?);
        vm.reserve(whole.len() * separator.len())?;
        let is_negative = exact.starts_with('-') && whole.bytes().chain(fraction.bytes()).any(|digit| digit != b'0');
        let whole = groups(&whole, sizes).join(&separator);
        let point = if fraction.is_empty() { "" } else { &point };
        written(vm, [if is_negative { "-" } else { "" }, &whole, point, &fraction].concat())
    }

    /// The form of a word for `n`. Give the singular and the plural; or an object with some of `zero`, `one`, `two`, `few`
    /// and `many`, and `other`, and then a locale, whose rules choose.
    ///
    ///     {plural(2, 'cup', 'cups')} {plural(5, {one: 'kot', few: 'koty', many: 'kotów', other: 'kota'}, 'pl')}
    ///     => cups kotów
    fn plural(vm: &mut Vm, n: Number, forms: Value, plural_or_locale: Option<Value>) -> Result<Value> {
        let count = n.0.as_float().unwrap_or_default().abs();
        let forms = match (forms, plural_or_locale) {
            (Value::Object(forms), _) => forms,
            (one, Some(other)) => return Ok(if count == 1.0 { one } else { other }),
            (_, None) => return Err(Error::new("plural: give the singular and the plural, or an object of forms")),
        };
        refuse_unknown(vm, "plural", Some(forms), &["zero", "one", "two", "few", "many", "other"])?;
        let name = plural_or_locale.map_or(Ok("en".into()), |name| crate::base::native::display(vm, name))?;
        let unknown =
            || Error::new(format!("plural: there is no locale {name:?}")).with_hint("use a name such as 'pl'");
        let locale: icu_locale_core::Locale = name.replace('_', "-").parse().map_err(|_| unknown())?;
        let rules = PluralRules::try_new_cardinal(locale.into()).map_err(|_| unknown())?;
        let category = Decimal::try_from_str(&count.to_string()).map(|count| rules.category_for(&count));
        let form = match category.unwrap_or(PluralCategory::Other) {
            PluralCategory::Zero => "zero",
            PluralCategory::One => "one",
            PluralCategory::Two => "two",
            PluralCategory::Few => "few",
            PluralCategory::Many => "many",
            PluralCategory::Other => "other",
        };
        // A text for none is wanted in most languages that have no such form.
        for name in [(count == 0.0).then_some("zero"), Some(form), Some("other")].into_iter().flatten() {
            if let Some(text) = vm.heap.field(forms, Symbol::of_static(name))? {
                return Ok(text);
            }
        }
        Err(Error::new(format!("plural: {count} takes the form `{form}`, which is missing"))
            .with_hint("add it, or `other`"))
    }

    /// The text of a value, filled at its start to `width` characters. A negative width fills at its end.
    ///
    ///     {pad(7, 3, '0')} {pad('æ', -3, '.')}
    ///     => 007 æ..
    fn pad(vm: &mut Vm, value: Value, width: i64, fill: Option<String>) -> Result<Written> {
        let (text, fill) = (vm.text(value)?, fill.unwrap_or_else(|| " ".into()));
        let text = as_plain(vm, text);
        let length = String::from_utf8_lossy(vm.heap.bytes(text)).graphemes(true).count();
        let missing = (width.unsigned_abs() as usize).saturating_sub(length);
        vm.reserve(missing.saturating_mul(fill.len()))?;
        let filling: String = fill.graphemes(true).cycle().take(missing).collect();
        let is_signed = fill == "0" && value.as_float().is_some_and(|number| number < 0.0);
        let (before, after) = vm.heap.bytes(text).split_at(if width < 0 { text.len() } else { is_signed.into() });
        [before, filling.as_bytes(), after].iter().for_each(|part| vm.out.extend_from_slice(part));
        Ok(Written)
    }

    /// The string cut to at most `length` characters, the last of which are then `ending` (`…`). To end at a word, use
    /// `excerpt`.
    ///
    ///     {truncate('Crème brûlée', 8)}
    ///     => Crème b…
    fn truncate(vm: &mut Vm, str: Str, length: usize, ending: Option<Str>) -> Result<Marked> {
        let str = as_plain(vm, str);
        let (mut kept, mut ending) = (str, ending.unwrap_or_else(|| vm.heap.new_str("…".as_bytes())));
        let start = |vm: &Vm, text: Str, count: usize| bytes_of_characters(vm.heap.bytes(text), count, End::First);
        if start(vm, str, length) == str.len() {
            return vm.write(str.into()).map(|()| Marked(str.marking()));
        }
        ending = vm.heap.substring(ending, 0..start(vm, ending, length));
        let room = length.saturating_sub(String::from_utf8_lossy(vm.heap.bytes(ending)).graphemes(true).count());
        let end = vm.heap.bytes(kept)[..start(vm, kept, room)].trim_ascii_end().len();
        kept = vm.heap.substring(kept, 0..end);
        let marking = harmonise(vm, [&mut kept, &mut ending]);
        [kept, ending].into_iter().try_for_each(|part| vm.write(part.into())).map(|()| Marked(marking))
    }

    /// The string with its first letter in title case, and the rest as it is.
    ///
    ///     {capitalize('élan in Oslo')}
    ///     => Élan in Oslo
    fn capitalize(vm: &mut Vm, str: Str) -> Result<Marked> {
        let text = vm.heap.bytes(str);
        let first =
            text.utf8_chunks().next().and_then(|chunk| chunk.valid().graphemes(true).next()).unwrap_or_default();
        vm.out.extend_from_slice(super::strings::title_case(first).as_bytes());
        vm.out.extend_from_slice(&text[first.len()..]);
        Ok(Marked(str.marking()))
    }
);

/// The digits before and after the point. It rounds the number as it is written, with halves away from zero.
fn rounded(exact: &str, digits: Option<usize>) -> (String, String) {
    let (whole, fraction) = exact.split_once('.').unwrap_or((exact, ""));
    let digits = digits.unwrap_or(fraction.len());
    let mut all: Vec<char> = whole.chars().chain(fraction.chars().chain(std::iter::repeat('0')).take(digits)).collect();
    if fraction.as_bytes().get(digits).is_some_and(|&next| next >= b'5') {
        let nines = all.iter().rposition(|&digit| digit != '9').map_or(0, |at| at + 1);
        all[nines..].fill('0');
        match nines.checked_sub(1) {
            Some(at) => all[at] = char::from(all[at] as u8 + 1),
            None => all.insert(0, '1'),
        }
    }
    let (whole, fraction) = all.split_at(all.len() - digits);
    (whole.iter().collect(), fraction.iter().collect())
}

/// The separator and the sizes of groups. The tables of some locales have these only for money.
fn grouping(locale: Locale) -> (&'static str, &'static [i64]) {
    let separator = match locale_match!(locale => LC_NUMERIC::THOUSANDS_SEP) {
        "" => locale_match!(locale => LC_MONETARY::MON_THOUSANDS_SEP),
        separator => separator,
    };
    match locale_match!(locale => LC_MONETARY::MON_GROUPING) {
        indian @ [3, 2] => (separator, indian),
        _ => (separator, locale_match!(locale => LC_NUMERIC::GROUPING)),
    }
}

/// `sizes` are those of the groups from the right. The last repeats.
fn groups<'a>(mut digits: &'a str, sizes: &[i64]) -> Vec<&'a str> {
    let mut sizes = sizes.iter().filter_map(|&size| usize::try_from(size).ok().filter(|&size| size > 0));
    let (mut groups, mut size) = (Vec::new(), 3);
    while !digits.is_empty() {
        size = sizes.next().unwrap_or(size);
        let (rest, group) = digits.split_at(digits.len().saturating_sub(size));
        groups.push(group);
        digits = rest;
    }
    groups.reverse();
    groups
}
