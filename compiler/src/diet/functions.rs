//! Parses and lowers functions and lambdas.
//!
//! A function with defaults or template parameters has hidden parameters after its own: the number of arguments that
//! the call gave, and then the template arguments.

use super::Parsed;
use super::names::{Declared, Role, Signature};
use super::parser::{Code, block, int, nil};
use super::tokens::Token;
use super::types::{Type, converted};
use crate::ir::{Expr, Kind, Name};
use crate::{Problem, Span};

/// A variable of a function or a loop.
pub struct Parameter<'a> {
    pub name: (&'a str, Span),
    pub kind: Option<Type>,
    pub is_constant: bool,
    pub is_ref: bool,
}

/// A function that is being read.
#[derive(Default)]
struct Draft {
    parameters: Vec<Name>,
    parts: Vec<Expr>,
}

fn returned(value: Expr) -> Expr {
    let span = value.span;
    Expr::new(Kind::Return(Some(Box::new(value))), span)
}

impl<'a> Code<'_, 'a, '_> {
    pub fn parameter(&mut self) -> Parsed<Parameter<'a>> {
        let (mut is_constant, mut is_ref) = (false, false);
        loop {
            match self.peek() {
                Token::Word("const" | "immutable" | "in") if !self.is_ahead(1, "(") => is_constant = true,
                Token::Word("ref" | "out") => is_ref = true,
                Token::Word("auto" | "scope" | "return" | "alias") => {}
                _ => break,
            }
            self.advance();
        }
        Ok(Parameter { kind: self.type_if(|this| this.is_name_ahead(0)), name: self.name()?, is_constant, is_ref })
    }

    /// Makes a function of what `read` puts in a draft.
    fn function(
        &mut self,
        result: Option<Type>,
        span: Span,
        read: impl FnOnce(&mut Self, &mut Draft) -> Parsed<()>,
    ) -> Parsed<Expr> {
        let (names, mut draft) = (&mut self.lowerer.names, Draft::default());
        let breakables = std::mem::take(&mut names.breakables);
        names.functions.push(result);
        names.scopes.functions += 1;
        self.scoped(|this| this.unconditional(|this| read(this, &mut draft)))?;
        let names = &mut self.lowerer.names;
        names.scopes.functions -= 1;
        names.functions.pop();
        names.breakables = breakables;
        let body = Box::new(Expr::new(Kind::Procedure(Box::new(block(draft.parts, span)?)), span));
        Expr::new(Kind::Function { parameters: draft.parameters, body }, span).bounded()
    }

    /// A function with these parameters, which gives the value that `read` does.
    pub fn function_of(
        &mut self,
        parameters: &[&str],
        span: Span,
        read: impl FnOnce(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        self.function(None, span, |this, draft| {
            for name in parameters {
                draft.parameters.push(this.lowerer.names.declare((name, span), false, Declared::default())?);
            }
            draft.parts.push(returned(this.nested(read)?));
            Ok(())
        })
    }

    /// The parameters in brackets.
    fn parameters(&mut self, draft: &mut Draft) -> Parsed<Signature> {
        let mut signature = Signature { required: 0, parameters: 0, is_variadic: false, templates: 0 };
        let count = self.lowerer.names.scopes.unique(b"");
        self.expect("(")?;
        self.list(")", |this| {
            let Parameter { name, kind, is_constant, is_ref } = this.parameter()?;
            let (span, default) = (name.1, this.eat("=").then(|| this.expression()).transpose()?);
            let role = if is_ref { Role::RefParameter } else { Role::Plain };
            let own = this.lowerer.names.declare(name, is_constant, Declared { kind: kind.clone(), role })?;
            signature.is_variadic = this.eat("...");
            if let Some(default) = default {
                let given = [Expr::variable(&own, span), Expr::variable(&count, span), int(signature.parameters, span)];
                let branch = (Expr::call("diet.is_omitted", given, span), Expr::assign(&own, default));
                draft.parts.push(Expr::choice(vec![branch], None, span));
            } else if !signature.is_variadic {
                signature.required = signature.parameters + 1;
            }
            let value = converted(Expr::variable(&own, span), kind.as_ref());
            draft.parts.extend(matches!(value.kind, Kind::Convert { .. }).then(|| Expr::assign(&own, value)));
            draft.parameters.push(own);
            signature.parameters += 1;
            Ok(())
        })?;
        draft.parameters.extend((signature.required < signature.parameters).then_some(count));
        Ok(signature)
    }

    fn function_body(&mut self, draft: &mut Draft) -> Parsed<()> {
        self.skip_attributes();
        let body = match self.eat("=>") {
            true => {
                returned(converted(self.expression()?, self.lowerer.names.functions.last().and_then(Option::as_ref)))
            }
            false => self.body()?,
        };
        draft.parts.push(body);
        Ok(())
    }

    pub fn named_function(&mut self, result: Option<Type>) -> Parsed<Expr> {
        let name = self.name()?;
        let own = self.lowerer.names.declare(name, true, Declared::default())?;
        let function = self.function(result, name.1, |this, draft| {
            let mut templates = Vec::new();
            if this.past_brackets(0).is_some_and(|distance| this.is_ahead(distance, "(")) {
                this.advance();
                templates = this.list(")", Self::template_parameter)?;
            }
            let signature = Signature { templates: templates.len(), ..this.parameters(draft)? };
            draft.parameters.extend(templates);
            this.lowerer.names.declared.insert(own.clone(), Declared { kind: None, role: Role::Function(signature) });
            this.function_body(draft)
        })?;
        Expr::assign(&own, function).bounded()
    }

    fn template_parameter(&mut self) -> Parsed<Name> {
        let is_type = matches!(self.ahead(1), Token::Mark("," | ")"));
        let name = self.parameter()?.name;
        let declared = Declared { kind: Some(Type::named(name.0)), role: Role::TypeAlias };
        self.lowerer.names.declare(name, true, if is_type { declared } else { Declared::default() })
    }

    pub fn is_at_lambda(&self) -> bool {
        let starts_body = |distance: usize| matches!(self.ahead(distance), Token::Mark("=>" | "{" | "@"));
        match self.peek() {
            Token::Word("delegate" | "function") => true,
            Token::Word(_) => self.is_ahead(1, "=>"),
            // A brace that stands for indentation has no width.
            Token::Mark("{") => self.span().start < self.span().end,
            Token::Mark("(") => self.past_brackets(0).is_some_and(starts_body),
            _ => false,
        }
    }

    pub fn lambda(&mut self) -> Parsed<Expr> {
        let span = self.span();
        let result = (self.eat("delegate") || self.eat("function")).then(|| self.type_if(|_| true)).flatten();
        let mut lambda = if self.is_at("(") {
            self.function(result, span, |this, draft| this.parameters(draft).and_then(|_| this.function_body(draft)))?
        } else if self.is_at("{") {
            self.function(result, span, Self::function_body)?
        } else {
            let (name, _) = self.name()?;
            self.expect("=>")?;
            self.function_of(&[name], span, Self::expression)?
        };
        lambda.span = self.span_from(span);
        Ok(lambda)
    }
}

impl Signature {
    /// What a call passes, given what is written there.
    pub fn complete(self, name: &str, mut arguments: Vec<Expr>, templates: Vec<Expr>, span: Span) -> Parsed<Vec<Expr>> {
        let Signature { required, parameters, is_variadic, .. } = self;
        let count = arguments.len();
        if count < required || (count > parameters && !is_variadic) {
            let wanted = match parameters > required {
                _ if is_variadic => format!("at least {required}"),
                true => format!("{required} to {parameters}"),
                false => required.to_string(),
            };
            return Err(Problem::error(span, format!("`{name}` takes {wanted} arguments, but got {count}")));
        }
        if templates.len() > self.templates {
            return Err(Problem::error(span, format!("`{name}` takes {} template arguments", self.templates)));
        }
        let rest = is_variadic.then(|| arguments.split_off(count.min(parameters - 1)));
        arguments.resize_with(parameters - usize::from(is_variadic), || nil(span));
        arguments.extend(rest.map(|rest| Expr::call("diet.variadic", rest, span)));
        arguments.extend((required < parameters).then(|| int(count, span)));
        arguments.extend(templates);
        Ok(arguments)
    }
}
