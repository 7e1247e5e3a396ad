fn main() {
    cratestack_gen::Builder::new("schema.cstack").check("gen");
}
