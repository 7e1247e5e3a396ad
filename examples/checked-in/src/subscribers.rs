//! What follows from a change to a ticket.

use cratestack::{CoolContext, CoolError};
use cratestack_schema::events::{self, Event, Events, SubscriberError, Webhook};
use cratestack_schema::{CrateStack, Ticket, UpdateTicketInput};

pub fn triage(cool: &CrateStack) -> Events<CrateStack> {
    cool.events()
        .subscribe("triage", events::ticket::CREATED, choose_queue)
        .options(|options| options.attempts = 5)
}

async fn choose_queue(db: CrateStack, event: Event<Ticket>) -> Result<(), SubscriberError> {
    let robot = CoolContext::authenticated([("id", "triage"), ("role", "agent")]);
    let is_billing = event.row.subject.contains("invoice");
    let queue = if is_billing { "billing" } else { "general" };
    let changes = UpdateTicketInput {
        queue: Some(Some(queue.to_owned())),
        ..Default::default()
    };
    let update = db.ticket().update(event.row.id).set(changes);
    update.run(&robot).await?;
    Ok(())
}

pub fn with_crm(
    subscribers: Events<CrateStack>,
    url: &str,
    secret: &str,
) -> Result<Events<CrateStack>, CoolError> {
    let crm = Webhook::new(url, secret)?;
    Ok(subscribers.webhook("crm", events::ticket::ALL, &crm))
}

pub async fn retry_dead_letters(cool: &CrateStack) -> Result<(), CoolError> {
    let events = cool.events();
    for letter in events.dead_letters(100).await? {
        println!("{} {:?}: {}", letter.topic, letter.key, letter.error);
        events.retry(&letter.subscriber, letter.event_id).await?;
    }
    Ok(())
}
