//! Questions that are waiting at the same moment share one piece of work.
//!
//! A question only ever joins a batch that has not begun, so no answer is older than its question. One that finds
//! nothing under way begins at once.

use crate::server::foundation::prelude::*;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tokio::sync::oneshot;

const LARGEST: usize = 128;
/// After this a question stops waiting for the batch before it, which may be on a connection that has gone silent.
const PATIENCE: Duration = Duration::from_millis(5);

struct State<Q, A> {
    waiting: VecDeque<(Q, oneshot::Sender<Result<A>>)>,
    lanes: usize,
}

pub struct Batches<Q, A>(Arc<Mutex<State<Q, A>>>);

impl<Q, A> Default for Batches<Q, A> {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(State { waiting: VecDeque::new(), lanes: 0 })))
    }
}

impl<Q: Send + 'static, A: Send + 'static> Batches<Q, A> {
    fn state(&self) -> MutexGuard<'_, State<Q, A>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `work` gives a result for each question, in their order. Every caller passes the same.
    pub async fn ask<F>(&self, question: Q, work: impl Fn(Vec<Q>) -> F + Clone + Send + 'static) -> Result<A>
    where
        F: Future<Output = Vec<Result<A>>> + Send,
    {
        let (sender, mut answer) = oneshot::channel();
        self.state().waiting.push_back((question, sender));
        self.open_lane(&work, |state| state.lanes == 0);
        if let Ok(answer) = tokio::time::timeout(PATIENCE, &mut answer).await {
            return answer.map_err(internal)?;
        }
        self.open_lane(&work, |state| !state.waiting.is_empty());
        answer.await.map_err(internal)?
    }

    /// A task of its own, so that a caller who goes away takes nobody's answer along.
    fn open_lane<F>(&self, work: &(impl Fn(Vec<Q>) -> F + Clone + Send + 'static), is_needed: fn(&State<Q, A>) -> bool)
    where
        F: Future<Output = Vec<Result<A>>> + Send,
    {
        let mut state = self.state();
        if !is_needed(&state) {
            return;
        }
        state.lanes += 1;
        drop(state);
        let batches = Self(self.0.clone());
        let work = work.clone();
        tokio::spawn(async move {
            while let Some((questions, senders)) = batches.next() {
                let answers = work(questions).await;
                senders.into_iter().zip(answers).for_each(|(sender, answer)| drop(sender.send(answer)));
            }
        });
    }

    /// With nothing to do the lane closes, under the same lock, so that no question is left behind.
    #[expect(clippy::type_complexity)]
    fn next(&self) -> Option<(Vec<Q>, Vec<oneshot::Sender<Result<A>>>)> {
        let mut state = self.state();
        let size = state.waiting.len().min(LARGEST);
        if size == 0 {
            state.lanes -= 1;
            return None;
        }
        Some(state.waiting.drain(..size).unzip())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures::future::join_all;

    /// Answers each question with itself and the size of its batch. One with a zero in it never ends.
    async fn work(questions: Vec<u32>) -> Vec<Result<(u32, usize)>> {
        if questions.contains(&0) {
            std::future::pending::<()>().await;
        }
        column(&questions, |question| Ok((*question, questions.len())))
    }

    #[tokio::test]
    async fn those_that_wait_together_share_and_each_gets_its_own() {
        let batches = Batches::default();
        assert_eq!(batches.ask(7, work).await, Ok((7, 1)));
        let answers = join_all((1..=200).map(|question| batches.ask(question, work))).await;
        assert_eq!(answers, Vec::from_iter((1..=200).map(|n| Ok((n, if n <= 128 { 128 } else { 72 })))));
    }

    #[tokio::test]
    async fn a_batch_that_hangs_holds_up_no_later_question() {
        let batches = Batches::default();
        assert!(tokio::time::timeout(PATIENCE * 2, batches.ask(0, work)).await.is_err());
        assert_eq!(batches.ask(1, work).await, Ok((1, 1)));
    }
}
