fn main() {
    cratestack_gen::build("schema.cstack");
}
