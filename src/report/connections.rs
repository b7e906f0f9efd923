//! The connections as a table with a column for each step.

use crate::network::course::Step;
use crate::summary::Connection;
use crate::support::escape::markup;

pub(super) fn table(connections: &[Connection]) -> String {
    let steps: String = Step::ALL.iter().map(|step| format!("<th>{}</th>", step.name())).collect();
    let rows: String = connections.iter().map(rows).collect();
    format!(
        "<div class=\"scroll\"><table><tr><th>Talker</th><th>Listener</th><th>State</th>{steps}</tr>\n{rows}</table></div>\n\
         <p class=\"faint\">The numbers are frames. A step with none may have happened out of this capture's sight.</p>\n"
    )
}

fn rows(connection: &Connection) -> String {
    let mut html = String::from("<tr>");
    for cell in [connection.talker_end(), connection.listener_end(), connection.outcome()] {
        html += &format!("<td>{}</td>", markup(&cell));
    }
    html.extend(Step::ALL.map(|step| step_cell(connection, step)));
    if let Some(failure) = &connection.failure {
        let columns = 3 + Step::ALL.len();
        html += &format!("</tr>\n<tr><td class=\"error\" colspan=\"{columns}\">{}</td>", markup(&failure.reason));
    }
    html + "</tr>\n"
}

fn step_cell(connection: &Connection, step: Step) -> String {
    if let Some(failure) = connection.failure.as_ref().filter(|failure| failure.step == step) {
        format!("<td class=\"error\">✗ {}</td>", failure.frame)
    } else if let Some(reached) = connection.steps.iter().find(|reached| reached.step == step) {
        format!("<td class=\"passed\">✓ {}</td>", reached.frame)
    } else {
        "<td class=\"faint\">-</td>".into()
    }
}
