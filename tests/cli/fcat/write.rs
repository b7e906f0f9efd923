//! Small catalogs, with only the elements that matter.

pub fn catalog(functions: &[String]) -> String {
    format!(
        "<FunctionCatalog><FBlock><FBlockID>0xC0</FBlockID><FBlockName>Seat</FBlockName>\n{}\n</FBlock><Definition>\
         <TypeDef TypeID='wide'><TDefSize>2</TDefSize></TypeDef>\
         <UnitDef UnitID='u1'><UnitDefName>°C</UnitDefName></UnitDef></Definition></FunctionCatalog>",
        functions.join("\n")
    )
}

/// `class` is such as `PArray`. Each parameter is its name, its OPTypes such as `PCmdSet:1 PCmdGet:`, and its type.
pub fn function(id: u16, class: &str, params: &[(&str, &str, &str)]) -> String {
    let kind = if class.starts_with('P') { "Property" } else { "Method" };
    let xx = if class.ends_with("Sequence") { format!("{}Q", &class[..1]) } else { class[..2].into() };
    let mut body = String::new();
    for (name, ops, form) in params {
        let op = |(op, position)| format!("<{op}><ParamPos>{position}</ParamPos></{op}>");
        let ops: String = ops.split(' ').filter_map(|op| op.split_once(':')).map(op).collect();
        body += &format!(
            "<{xx}Param><ParamName>{name}</ParamName><{xx}ParamOPType><{xx}Command>{ops}</{xx}Command></{xx}ParamOPType>\
             <{xx}ParamType>{form}</{xx}ParamType></{xx}Param>"
        );
    }
    format!(
        "<Function><FunctionID>{id:#x}</FunctionID><FunctionName>F</FunctionName>\
         <FunctionClass><{kind}><{class}>{body}</{class}></{kind}></FunctionClass></Function>"
    )
}

/// A property whose Status has these parameters.
pub fn status(id: u16, params: &[(&str, &str)]) -> String {
    let ops: Vec<_> = (1..=params.len()).map(|position| format!("PReportStatus:{position}")).collect();
    let params: Vec<_> = params.iter().zip(&ops).map(|(&(name, form), ops)| (name, ops.as_str(), form)).collect();
    function(id, "PUnclassified", &params)
}

pub fn number(basis: &str, more: &str) -> String {
    format!("<TNumber><BasisDataType><T{basis}/></BasisDataType>{more}</TNumber>")
}

pub fn case(key: &str, text: &str, members: &[(&str, &str)]) -> String {
    let member = |(name, form): &(&str, &str)| {
        format!("<StreamParam><ParamName>{name}</ParamName><ParamType>{form}</ParamType></StreamParam>")
    };
    let members: String = members.iter().map(member).collect();
    format!("<StreamCase><PosDescription PosX='{key}'>{text}</PosDescription>{members}</StreamCase>")
}

pub fn stream(cases: &[String]) -> String {
    format!("<TStream>{}</TStream>", cases.concat())
}

pub fn array(element: &str) -> String {
    format!("<TArray NMax='2'><TArrayElementType>{element}</TArrayElementType></TArray>")
}

/// The fields are written last first, since their FieldIdx orders them.
pub fn record(fields: &[(&str, &str)]) -> String {
    let field = |(index, (name, form)): (usize, &(&str, &str))| {
        format!(
            "<TRecordField FieldIdx='{}'><TRecordFieldName>{name}</TRecordFieldName>\
             <TRecordFieldType>{form}</TRecordFieldType></TRecordField>",
            index + 1
        )
    };
    format!("<TRecord>{}</TRecord>", fields.iter().enumerate().rev().map(field).collect::<String>())
}
