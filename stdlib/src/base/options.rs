//! Finds the keys of an options object that its function does not know.

use plet_vm::{Error, Keys, Object, Result, Value, Vm, closest_name};

use super::native::display;

/// What is wrong with the first such key, and the mend.
fn fault(vm: &mut Vm, options: Option<Object>, known: &[&str]) -> Result<Option<(String, String)>> {
    let Some(options) = options else { return Ok(None) };
    for key in vm.heap.keys(options) {
        if matches!(key, Value::Symbol(name) if known.iter().any(|known| name.is_spelt(known.as_bytes()))) {
            continue;
        }
        let name = display(vm, key)?;
        let mend = match closest_name(name.as_bytes(), known) {
            _ if known.contains(&&*name) && vm.heap.key_kind(options) != Keys::Distinct => continue,
            _ if known.contains(&&*name) => {
                return Ok(Some((format!("the option '{name}' is not found in quotes"), format!("write `{name}:`"))));
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the options are {}", known.join(", ")),
        };
        return Ok(Some((format!("there is no option `{name}`"), mend)));
    }
    Ok(None)
}

pub fn refuse_unknown(vm: &mut Vm, function: &str, options: Option<Object>, known: &[&str]) -> Result<()> {
    let error = |(fault, mend): (String, String)| Err(Error::new(format!("{function}: {fault}")).with_hint(mend));
    fault(vm, options, known)?.map_or(Ok(()), error)
}

/// For a function that sites have been able to call with any keys.
pub fn warn_of_unknown(vm: &mut Vm, function: &str, options: Option<Object>, known: &[&str]) -> Result<()> {
    if let Some((fault, mend)) = fault(vm, options, known)? {
        vm.warn_of_mistake(format!("{function}: {fault}"), mend);
    }
    Ok(())
}

/// For a function whose options may be a site's whole configuration, where only a near miss is a mistake.
pub fn warn_of_misspelt(vm: &mut Vm, function: &str, options: Object, known: &[&str]) -> Result<()> {
    let given = vm.heap.keys(options).into_iter().map(|key| display(vm, key)).collect::<Result<Vec<String>>>()?;
    let missing = || known.iter().filter(|known| !given.iter().any(|name| name == *known));
    for name in given.iter().filter(|name| !known.contains(&name.as_str())) {
        if let Some(near) = closest_name(name.as_bytes(), missing()) {
            vm.warn_of_mistake(format!("{function}: there is no option `{name}`"), format!("did you mean `{near}`?"));
        }
    }
    Ok(())
}
